//! Grammars and documents that would cost too much if they were taken literally.

use super::{check, compile, errors, findings};

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn definitions_that_double_are_not_expanded() {
    let chain = repeated(100, |n| format!("d{n} = d{0}, d{0}\n", n + 1));
    let grammar = format!("start = element r {{ d0 }}\n{chain}d100 = element a {{ empty }}?");
    assert_eq!(findings(&grammar, "<r><a/><a/><b/></r>").len(), 1);
}

#[test]
fn depth_does_not_overflow_the_stack() {
    let chain = repeated(20_000, |n| format!("d{n} = element e{n} {{ empty }}?, d{}\n", n + 1));
    let grammar = format!("start = r r = element r {{ r?, d0 }}\n{chain}d20000 = empty");
    let document = format!("{}<e19999/>{}", "<r>".repeat(9_000), "</r>".repeat(9_000));
    assert_eq!(findings(&grammar, &document), [""; 0]);
    let nested = format!("element a {{ {}empty{} }}", "(".repeat(100_000), ")".repeat(100_000));
    assert_eq!(errors(&nested), ["[(] brackets are nested deeper than the limit of 500"]);
}

#[test]
fn a_wide_interleave_takes_few_steps_in_any_order() {
    let members = repeated(2_000, |n| format!("element e{n} {{ empty }} & "));
    let mut validator = compile(&format!("element r {{ {members} empty }}")).unwrap();
    validator.base_work = 0;
    let children = repeated(2_000, |n| format!("<e{}/>", n * 769 % 2_000));
    assert_eq!(check(&validator, &format!("<r>{children}</r>")), [""; 0]);
}

#[test]
fn a_value_that_chooses_among_many_elements_is_tried_once() {
    let variants = repeated(300, |n| format!("element field {{ attribute name {{ 'n{n}' }}, 'v{n}' }} | "));
    let mut validator = compile(&format!("element r {{ ({variants} empty)* }}")).unwrap();
    validator.base_work = 0;
    let children = repeated(2_000, |n| format!("<field name='n{0}'>v{0}</field>", n % 20));
    assert_eq!(check(&validator, &format!("<r>{children}<field name='n1'>v2</field></r>")).len(), 1);
    assert_eq!(check(&validator, &format!("<r>{children}</r>")), [""; 0]);
}

#[test]
fn too_much_ambiguity_is_a_finding_whatever_came_before() {
    // Any `a` so far may be the one before the tail.
    let grammar = format!(
        "start = element r {{ x*, a{} }} x = a | element b {{ empty }} a = element a {{ empty }}",
        ", x".repeat(2_000)
    );
    let document = format!("<r>{}</r>", repeated(2_000, |n| ["<a/>", "<b/>"][n * n % 4_001 % 2].to_owned()));
    let mut validator = compile(&grammar).unwrap();
    validator.base_work = 0;
    for _ in 0..2 {
        let found = check(&validator, &document);
        assert!(found.len() == 1 && found[0].starts_with("xml/limit-exceeded"), "{found:?}");
        assert_eq!(check(&validator, &format!("<r><a/>{}</r>", "<b/>".repeat(2_000))), [""; 0]);
    }
}
