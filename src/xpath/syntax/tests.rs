use super::*;

fn error_of(text: &str) -> (String, String, String) {
    let statics = StaticContext::default();
    let error = ExprSource::new(text, &statics).expression().into_result().unwrap_err();
    let span = error.span().unwrap();
    (error.code().into(), text[span.start as usize..span.end as usize].into(), error.message().into())
}

#[test]
fn words_are_operators_only_in_operator_position() {
    let statics = StaticContext::default();
    for text in [
        "div div div",
        "if/then/else",
        "for[let]",
        "* * *",
        "map:map",
        "a(:b(:c:):)|d",
        "map{a: b}?a?*",
        "/ * [1]",
        "a-b - c",
    ] {
        assert!(ExprSource::new(text, &statics).expression().into_result().is_ok(), "{text}");
    }
}

#[test]
fn an_error_points_at_its_token() {
    for (text, code, token, says) in [
        ("//a[@x = = 1]", "XPST0003", "=", "expected an expression"),
        ("//a[1", "XPST0003", "", "expected `]`"),
        ("f(1 2)", "XPST0003", "2", "expected `)`"),
        ("if (a) then b", "XPST0003", "", "expected `else`"),
        ("a = b = c", "XPST0003", "=", "parentheses"),
        ("'it''s", "XPST0003", "'", "string is not closed"),
        ("a (: b", "XPST0003", "(", "comment is not closed"),
        ("10div 3", "XPST0003", "div", "after the number"),
        ("childs::a", "XPST0003", "childs", "axis"),
        ("a/é:b", "XPST0081", "é:b", "prefix `é`"),
        (". cast as xs:dat", "XQST0052", "xs:dat", "no atomic type"),
    ] {
        let (found, at, message) = error_of(text);
        assert_eq!((found.as_str(), at.as_str()), (code, token), "{text}");
        assert!(message.contains(says), "{text}: {message}");
    }
}

#[test]
fn nesting_is_bounded_in_every_form() {
    let long = 50_000;
    for text in [
        "(".repeat(long),
        "1+".repeat(long) + "1",
        "a/".repeat(long) + "a",
        "a!".repeat(long) + "a",
        format!("$f{}", "()".repeat(long)),
    ] {
        assert_eq!(error_of(&text).0, "XPDY0130");
    }
}

#[test]
fn a_long_disjunction_is_flat() {
    let (text, statics) = ("a or ".repeat(10_000) + "a", StaticContext::default());
    let tree = ExprSource::new(&text, &statics).expression().into_result().unwrap();
    assert!(matches!(tree.kind, Kind::Or(all) if all.len() == 10_001));
}

#[test]
fn braces_in_strings_comments_and_maps_do_not_end_an_enclosed_expression() {
    assert_eq!(enclosed_length("'}' (: } :) , map{1:2}} and"), Some(22));
    assert_eq!(enclosed_length("a and '}"), None);
}

#[test]
fn xpath_1_chains_comparisons_and_binds_relations_tighter() {
    let statics = StaticContext { xpath1_mode: true, ..StaticContext::default() };
    let tree = ExprSource::new("a = 1 < 2 < 3div 4 != b", &statics).expression().into_result().unwrap();
    let Kind::Binary(_, equality, _) = tree.kind else { panic!("{tree:?}") };
    assert!(
        matches!(equality.kind, Kind::Binary(_, _, relation) if (relation.span.start, relation.span.end) == (4, 18))
    );
}
