//! Runs the W3C's QT3 test suite from `../shared/suites/qt3`:
//!
//! ```text
//! cargo test --lib qt3 -- --ignored --nocapture
//! ```
//!
//! `QT3_ONLY=text` runs only the test sets whose name contains the text. Where `CI` is set, a partial run fails.

mod applicability;
mod assertions;
mod environment;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rayon::prelude::*;
use roxmltree::{Document, Node, ParsingOptions};

use environment::{Environment, SuiteElement};

const KNOWN_FAILURES: &str = "tests/qt3-known-failures.txt";

/// How many of the suite's cases apply to this processor.
const APPLICABLE_CASES: usize = 21_899;

enum Verdict {
    Passed,
    Failed(String),
    NotApplicable(String),
}

#[test]
#[ignore = "runs some 22,000 cases"]
fn the_suite_fails_only_where_it_is_known_to() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let Ok(suite) = project.join("../shared/suites/qt3").canonicalize() else {
        return println!("QT3 skipped: ../shared/suites/qt3 is absent");
    };
    let is_ci = std::env::var_os("CI").is_some();
    let only = std::env::var("QT3_ONLY").unwrap_or_default();
    let verdicts = run_suite(&suite, &only);
    print_summary(&verdicts);
    let applicable = verdicts.iter().filter(|(_, verdict)| !matches!(verdict, Verdict::NotApplicable(_))).count();
    assert!(applicable > 0, "no case was run");
    if is_ci {
        assert_eq!(applicable, APPLICABLE_CASES, "under CI, every applicable case must run");
    }

    let listing = std::fs::read_to_string(project.join(KNOWN_FAILURES)).unwrap();
    let lines = listing.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut known: BTreeMap<_, _> =
        lines.map(|line| line.split_once(": ").expect("each line is `name: reason`")).collect();
    let mut unexpected = Vec::new();
    for (name, verdict) in &verdicts {
        match (verdict, known.remove(name.as_str())) {
            (Verdict::Failed(why), None) => unexpected.push(format!("FAILED {name}: {why}")),
            (Verdict::Failed(_), _) | (_, None) => {}
            (_, Some(_)) => unexpected.push(format!("{name} does not fail; remove it from {KNOWN_FAILURES}")),
        }
    }
    unexpected.extend(known.keys().filter(|_| only.is_empty()).map(|name| format!("{name} is listed but is no test")));
    assert!(unexpected.is_empty(), "{} surprises:\n{}", unexpected.len(), unexpected.join("\n"));
}

fn run_suite(suite: &Path, only: &str) -> Vec<(String, Verdict)> {
    let text = read(&suite.join("catalog.xml"));
    let catalog = parse(&text);
    let catalog = SuiteElement { element: catalog.root_element(), file: &suite.join("catalog.xml") };
    let sets: Vec<_> =
        children(catalog.element, "test-set").filter(|set| attribute(*set, "name").contains(only)).collect();
    let run_set = |set: &Node| {
        let file = suite.join(attribute(*set, "file"));
        let text = read(&file);
        let document = parse(&text);
        let set = SuiteElement { element: document.root_element(), file: &file };
        let run = |case| (attribute(case, "name").to_owned(), run_case(case, set, catalog));
        children(set.element, "test-case").map(run).collect::<Vec<_>>()
    };
    sets.par_iter().flat_map_iter(run_set).collect()
}

fn run_case(case: Node, set: SuiteElement, catalog: SuiteElement) -> Verdict {
    let definition = environment::definition(case, set, catalog);
    if let Some(reason) = applicability::skip_reason(case, set.element, definition) {
        return Verdict::NotApplicable(reason);
    }
    let test = children(case, "test").next().unwrap();
    let expression = test.attribute("file").map_or_else(|| text_of(test), |file| read(&set.path(file)));
    let expected = children(case, "result").next().and_then(|result| result.first_element_child()).unwrap();
    let run = || Environment::new(case, set, definition).judge(&expression, SuiteElement { element: expected, ..set });
    match catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err("it panicked".to_owned())) {
        Ok(()) => Verdict::Passed,
        Err(why) => Verdict::Failed(format!("{} {why}", excerpt(&expression))),
    }
}

fn print_summary(verdicts: &[(String, Verdict)]) {
    let (mut passed, mut failed, mut reasons) = (0, 0, BTreeMap::<_, usize>::new());
    for (_, verdict) in verdicts {
        match verdict {
            Verdict::Passed => passed += 1,
            Verdict::Failed(_) => failed += 1,
            Verdict::NotApplicable(reason) => *reasons.entry(reason).or_default() += 1,
        }
    }
    let (applicable, skipped) = (passed + failed, reasons.values().sum::<usize>());
    let share = 100.0 * f64::from(passed) / f64::from(applicable);
    println!(
        "QT3: {passed} passed and {failed} failed of {applicable} applicable ({share:.2}%); {skipped} not applicable:"
    );
    reasons.iter().for_each(|(reason, count)| println!("{count:7}  {reason}"));
}

fn read(file: &Path) -> String {
    std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()))
}

fn parse(text: &str) -> Document<'_> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).unwrap()
}

fn children<'d>(parent: Node<'d, 'd>, name: &'static str) -> impl Iterator<Item = Node<'d, 'd>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn attribute<'d>(element: Node<'d, 'd>, name: &str) -> &'d str {
    element.attribute(name).unwrap_or_default()
}

fn text_of(element: Node) -> String {
    element.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

/// The start of a text, on one line.
fn excerpt(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(200).collect()
}
