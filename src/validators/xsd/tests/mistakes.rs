//! One mistake among an element's children is one finding.

use super::findings;

const ORDER: &str = r#"<sequence><element name="number"/><element name="note" minOccurs="0" maxOccurs="2"/>
    <element name="buyer" minOccurs="0"/><element name="date"/><choice><element name="cash"/><element name="card"/></choice>
    <element name="line" maxOccurs="unbounded"/><element name="total" type="decimal" minOccurs="0"/></sequence>"#;

fn check(content: &str, children: &[&str]) -> Vec<String> {
    let element = |name: &&str| format!("<{name}>1</{name}>");
    findings(content, "", &format!(">{}", children.iter().map(element).collect::<String>()))
}

#[test]
fn each_kind_has_its_message() {
    for (children, expected) in [
        ("numbr date cash line", "element: `numbr` is not allowed here in `t:r`; expected `number`"),
        ("Number date cash line", "element: `Number` has the wrong letter case; expected `number`"),
        ("t:number date cash line", "element: `t:number` is in the wrong namespace; expected `number`"),
        (
            "number buyr date cash line",
            "element: `buyr` is not allowed here in `t:r`; expected `buyer`, `note` or `date`",
        ),
        (
            "number date cash line gift",
            "element: `gift` is not allowed here in `t:r`; expected `line` or `total`, or the end of `t:r`",
        ),
        ("number date cash buyer line", "element: `buyer` is out of order in `t:r`; it belongs earlier, before `date`"),
        ("date number cash line", "element: `date` is out of order in `t:r`; it belongs after `number`"),
        ("number date date cash line", "element: `date` may occur only once here in `t:r`"),
        ("number note note note date cash line", "element: `note` may occur at most 2 times here in `t:r`"),
        ("number date cash card line", "element: `card` is not allowed together with `cash` in `t:r`"),
        ("number date line", "content: `t:r` lacks `cash` or `card` before `line`"),
        ("number date cash", "content: `t:r` lacks `line`"),
        ("number", "content: `t:r` lacks `date`, `cash` or `card` and `line`"),
    ] {
        assert_eq!(check(ORDER, &children.split(' ').collect::<Vec<_>>()), [expected], "{children}");
    }
}

#[test]
fn no_single_edit_gives_two_findings() {
    let valid = ["number", "note", "buyer", "date", "card", "line", "line", "total"];
    for from in 0..valid.len() {
        let mut without = valid.to_vec();
        let moved = without.remove(from);
        let inserted = |list: &[&'static str], to: usize, name| [&list[..to], &[name], &list[to..]].concat();
        let moves = (0..valid.len()).map(|to| inserted(&without, to, moved));
        let copies = (0..=valid.len()).map(|to| inserted(&valid, to, moved));
        for children in moves.chain(copies).chain([without.clone(), inserted(&without, from, "other")]) {
            let found = check(ORDER, &children);
            assert!(found.len() <= 1, "{children:?}: {found:#?}");
        }
    }
}

/// The search for the likeliest mistake meets every kind of state, and never loses the finding.
#[test]
fn every_invalid_content_has_a_finding() {
    let is_counted = |word: &[&str]| matches!(word, ["a", "a", "b"] | ["a", "a", "b", "a", "a", "b"]);
    let is_all = |word: &[&str]| matches!(word, ["a"] | ["a", "b"] | ["b", "a"]);
    let is_open = |word: &[&str]| word.starts_with(&["a", "b"]) && word[2..].iter().all(|name| *name == "t:r");
    type Predicate = fn(&[&str]) -> bool;
    let models: [(&str, Predicate); 3] = [
        (
            r#"<sequence maxOccurs="2"><element name="a" minOccurs="2" maxOccurs="2"/><element name="b"/></sequence>"#,
            is_counted,
        ),
        (r#"<all><element name="a"/><element name="b" minOccurs="0"/></all>"#, is_all),
        (
            r#"<openContent mode="suffix"><any namespace="urn:t" processContents="skip"/></openContent>
            <sequence><element name="a"/><element name="b"/></sequence>"#,
            is_open,
        ),
    ];
    for (content, is_valid) in models {
        for (length, number) in (0..5).flat_map(|length| (0..3usize.pow(length)).map(move |number| (length, number))) {
            let word: Vec<_> = (0..length).map(|place| ["a", "b", "t:r"][number / 3usize.pow(place) % 3]).collect();
            assert_eq!(check(content, &word).is_empty(), is_valid(&word), "{content} on {word:?}");
        }
    }
}
