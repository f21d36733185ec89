//! Tables of patterns, and the two engines against each other.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn outcome(pattern: &str, flags: &str, text: &str) -> String {
    let matched = Regex::new(pattern, flags).and_then(|regex| regex.is_match(text));
    matched.map_or_else(|error| kind_name(&error), |matched| matched.to_string())
}

/// The name of the error's variant.
fn kind_name(error: &Error) -> String {
    format!("{:?}", error.kind()).split('(').next().unwrap().to_owned()
}

#[test]
fn patterns_follow_xpath() {
    for (pattern, flags, text, expected) in [
        ("^[a-z-[aeiou]]+$", "", "rhythm", "true"),
        ("^[a-z-[aeiou]]+$", "", "rhyme", "false"),
        (r"^\w+$", "", "a_b", "false"),
        (r"^\w+$", "", "é+ж$", "true"),
        (r"^\d$", "", "٣", "true"),
        (r"\s", "", "\u{A0}", "false"),
        (r"^\i\c*$", "", "é:b-1", "true"),
        (r"\p{IsGreek}\P{IsBasicLatin}\p{Zl}", "", "αж\u{2028}", "true"),
        (r"\p{Lu}", "i", "a", "false"),
        (r"[\p{Cs}]", "", "𐐀", "false"),
        ("[^Q]", "i", "q", "false"),
        ("a.b", "", "a\rb", "false"),
        ("a.b", "s", "a\rb", "true"),
        ("a b[ ]c", "x", "ab c", "true"),
        ("A.(", "qi", "a.(", "true"),
        ("^$", "m", "a\n", "false"),
        ("^$", "m", "a\n\n", "true"),
        (r"^(a)?b\1$", "", "b", "true"),
        (r"^(é)\1$", "i", "éÉ", "true"),
        (r"^(\w)\1$", "", "жи", "false"),
        (r"^(a)\10$", "", "aa0", "true"),
        ("a{4000000000}", "", "aaa", "false"),
        (r"(a\1)", "", "", "Syntax"),
        (r"\b", "", "", "Syntax"),
        ("(?=a)", "", "", "Syntax"),
        ("a**", "", "", "Syntax"),
        ("[z-a]", "", "", "Syntax"),
        (r"\p{IsNoSuchBlock}", "", "", "Syntax"),
        ("a", "g", "", "UnknownFlag"),
    ] {
        assert_eq!(outcome(pattern, flags, text), expected, "{pattern} on {text:?}");
    }
}

#[test]
fn the_xml_schema_dialect_matches_whole_texts_and_lacks_xpaths_additions() {
    for (pattern, text, expected) in [
        ("a|bc", "bc", "true"),
        ("a|bc", "abc", "false"),
        ("a", "a\n", "false"),
        ("", "", "true"),
        ("", "a", "false"),
        ("^a$", "a", "false"),
        ("^a$", "^a$", "true"),
        (r"(\d{2}-)+", "12-34-", "true"),
        (r"(a)\1", "", "Syntax"),
        ("a+?", "", "Syntax"),
        ("(?:a)", "", "Syntax"),
        (r"\$", "", "Syntax"),
    ] {
        let matched = Regex::xml_schema(pattern, super::Version::V1_1).and_then(|regex| regex.is_match(text));
        let outcome = matched.map_or_else(|error| kind_name(&error), |matched| matched.to_string());
        assert_eq!(outcome, expected, "{pattern} on {text:?}");
    }
}

#[test]
fn long_repeats_of_unicode_classes_compile() {
    assert_eq!(outcome(r"^[\w\p{P}]{1,4000}\i{2,500}$", "", &"жé𐐀".repeat(100)), "true");
}

#[test]
fn long_repeats_keep_their_bounds() {
    for (text, expected) in
        [("a".repeat(40), "true"), ("a".repeat(41), "false"), ("é".repeat(40), "true"), ("a".into(), "false")]
    {
        assert_eq!(outcome("^.{2,40}$", "", &text), expected, "{text}");
    }
    assert_eq!(outcome("^.{0,100000000}$", "", "abc"), "true");
}

#[test]
fn one_budget_covers_all_the_matches_in_a_text() {
    let (regex, text) = (Regex::new(r"(a*)\1[^a]|a", "").unwrap(), "a".repeat(3000));
    let mut search = regex.search(&text, false).unwrap();
    let error = std::iter::from_fn(|| search.next_match().transpose()).find_map(Result::err);
    assert_eq!(error.unwrap().kind(), &ErrorKind::BacktrackLimit);
}

#[test]
fn runaway_patterns_end() {
    let text = "a".repeat(60);
    assert_eq!(outcome("^(a*)*b$", "", &text), "false");
    assert_eq!(outcome(r"^(a|aa)*(a*)*\1\2[^a]$", "", &text), "BacktrackLimit");
    assert_eq!(outcome(&"(".repeat(100_000), "", ""), "Syntax");
}

#[test]
fn searches_without_back_references_share_a_budget_too() {
    for (pattern, text) in [("a*b|a", "a".repeat(20_000)), ("(a{1,30}){1,30}b", "a".repeat(50_000))] {
        let regex = Regex::new(pattern, "").unwrap();
        let mut search = regex.search(&text, false).unwrap();
        (search.remaining.unmetered, search.remaining.metered) = (0, 100_000);
        let error = std::iter::from_fn(|| search.next_match().transpose()).find_map(Result::err);
        assert_eq!(error.unwrap().kind(), &ErrorKind::StepLimit, "{pattern}");
    }
}

#[test]
fn a_long_text_with_many_matches_is_within_the_budget() {
    let (regex, text) = (Regex::new(r"(\w+)\s+", "").unwrap(), "word ".repeat(20_000));
    let mut search = regex.search(&text, true).unwrap();
    assert_eq!(std::iter::from_fn(|| search.next_match().unwrap()).count(), 20_000);
    assert!(search.work() > 0);
}

#[test]
fn the_end_of_a_pattern_with_a_back_reference_is_counted() {
    let regex = Regex::new(r"(a)\1a*b", "").unwrap();
    assert!(regex.backtracking(0).unwrap().find(&"a".repeat(500), 0, &mut [None]).is_none());
}

fn all_groups(mut search: Search) -> Vec<Vec<Option<Range<usize>>>> {
    std::iter::from_fn(|| search.next_match().unwrap().map(|_| search.groups().to_vec())).collect()
}

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn metering_changes_no_match(
        source in r"(\^?((a|é|\\w|\\n|\(a\|ab\)|\(b\*\))(\*|\+|\?|\+\?)?){1,3}\$?\|?){1,2}",
        flags in "m?",
        texts in proptest::collection::vec("[abé\n]{0,8}", 8),
    ) {
        let regex = Regex::new(&source, &flags)?;
        for text in &texts {
            let mut metered = regex.search(text, true)?;
            metered.remaining.unmetered = 0;
            prop_assert_eq!(all_groups(metered), all_groups(regex.search(text, true)?), "{:?}", text);
            prop_assert_eq!(regex.search(text, false)?.has_match()?, regex.is_match(text)?, "{:?}", text);
        }
    }

    #[test]
    fn the_reduced_alphabet_changes_no_match(
        source in r"((\\d|\\D|\\p\{Lu\}|[aéж٣]|\[а-и\]|\.)[+?]?){1,3}",
        text in "[aAéÉжЖя٣1𐐀 ]{0,8}",
    ) {
        let regex = Regex::new(&source, "")?;
        let mut expected = [None];
        regex.backtracking(0)?.find(&text, 0, &mut expected);
        prop_assert_eq!([regex.search(&text, false)?.next_match()?], expected);
    }
}
