//! The optimiser and the evaluator against the reference interpreter, on random expressions and documents.

use std::path::Path;

use super::for_reference;
use crate::xml::{Document, ReadOptions};
use crate::xpath::compile::standalone;
use crate::xpath::error::Result;
use crate::xpath::eval::Session;
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::generate::{NODES, PREDICATES, Random, seeds};
use crate::xpath::ir::Standalone;
use crate::xpath::limits::MAX_WORK;
use crate::xpath::value::Item;
use crate::xpath::{Arena, Resources, StaticContext};

/// The work after which the reference interpreter gives up on a case.
const REFERENCE_BUDGET: u64 = 400_000;

fn parse(text: &str) -> Document {
    let resources = Resources::new(Default::default());
    resources.reader().parse(text.into(), Path::new("doc.xml"), ReadOptions::default()).document.unwrap()
}

fn compile(text: &str, xpath1_mode: bool) -> Standalone {
    standalone(text, StaticContext { xpath1_mode, ..StaticContext::default() }, &[], |_| {}).expect(text)
}

fn evaluate(compiled: &Standalone, document: &Document) -> Result<String> {
    fn show(item: &Item<'_>) -> String {
        match item {
            Item::Node(node) => format!("#{}{}", node.id(), node.local_name()),
            Item::Array(array) => {
                format!("[{}]", array.members().flat_map(|member| member.iter()).map(show).collect::<String>())
            }
            _ => item.describe(),
        }
    }
    let (arena, resources, root) = (Arena::default(), Resources::new(Default::default()), Item::Node(document.root()));
    let (session, frame) =
        (Session::new(&compiled.program, &resources, &arena, Some(root.clone())), Frame::new(compiled.slots));
    if compiled.program.is_reference {
        frame.spend(MAX_WORK - REFERENCE_BUDGET)?;
    }
    Ok(session.value(&compiled.body, &Focus::new(Some(&root), &frame))?.iter().map(show).collect())
}

/// Counts the cases that the reference interpreter answered. The others prove nothing, since the standard lets an
/// optimised expression avoid an error.
#[derive(Default)]
struct Comparisons {
    cases: usize,
    answered: usize,
}

impl Comparisons {
    fn compare(&mut self, text: &str, document: &Document, xpath1_mode: bool) {
        self.cases += 1;
        if let Ok(expected) = evaluate(&for_reference(|| compile(text, xpath1_mode)), document) {
            self.answered += 1;
            assert_optimised_gives(&expected, text, document, xpath1_mode);
        }
    }

    fn assert_most_were_answered(&self) {
        println!("the reference interpreter answered {} of {} cases", self.answered, self.cases);
        assert!(self.answered * 3 >= self.cases * 2);
    }
}

fn assert_optimised_gives(expected: &str, text: &str, document: &Document, xpath1_mode: bool) {
    let mut compiled = compile(text, xpath1_mode);
    // Only a program with many steps gets an index of children, and one expression has few.
    for steps in [0, u32::MAX] {
        compiled.program.steps = steps;
        let actual = evaluate(&compiled, document).unwrap_or_else(|error| error.to_string());
        assert_eq!(
            actual,
            expected,
            "{text} on {} nodes, XPath 1.0: {xpath1_mode}, steps: {steps}",
            document.node_count()
        );
    }
}

fn small_case(random: &mut Random) -> (String, Document, bool) {
    let template = random.pick(&[
        "for $v in //a return [$v ! N]",
        "for $v in //b return $v/boolean(P)",
        "let $v := /r return //*[P]",
        "let $v := /r/*[1] return N",
    ]);
    let elements = 1 + random.below(70);
    (random.expand(template, 2), parse(&random.document(elements)), random.below(2) == 0)
}

#[test]
fn nested_expressions_agree_with_the_reference_on_small_documents() {
    let mut comparisons = Comparisons::default();
    for mut random in seeds() {
        for _ in 0..600 {
            let (text, document, xpath1_mode) = small_case(&mut random);
            comparisons.compare(&text, &document, xpath1_mode);
        }
    }
    comparisons.assert_most_were_answered();
}

/// Tries every template from a few nodes that are spread over a document.
fn compare_every_template(elements: usize, nodes: std::ops::Range<u32>, context_nodes: usize) {
    let mut comparisons = Comparisons::default();
    for mut random in seeds() {
        let document = parse(&random.document(elements));
        assert!(nodes.contains(&document.node_count()), "{} nodes", document.node_count());
        let paths = NODES.iter().map(|nodes| format!("[$v ! {nodes}]"));
        for template in paths.chain(PREDICATES.iter().map(|predicate| format!("[$v[{predicate}]]"))) {
            let sections = elements / 130;
            let mut context = || format!("/r/*[{}]/*[{}]", 1 + random.below(sections), 1 + random.below(100));
            let contexts: Vec<_> = (0..context_nodes).map(|_| context()).collect();
            let text = format!("for $v in (/r/*[1], {}) return {}", contexts.join(", "), random.expand(&template, 0));
            comparisons.compare(&text, &document, random.below(2) == 0);
        }
    }
    comparisons.assert_most_were_answered();
}

/// These are past the sizes at which axes, joins and sequences turn to indexes, and small enough for the index of
/// children.
#[test]
fn every_template_agrees_with_the_reference_where_indexes_are_built() {
    compare_every_template(260, 700..4_096, 10);
}

#[test]
fn every_template_agrees_with_the_reference_beyond_the_index_of_children() {
    compare_every_template(1_300, 4_097..16_384, 4);
}

#[test]
fn every_template_agrees_with_the_reference_beyond_the_tables_of_short_strings() {
    compare_every_template(4_680, 16_385..u32::MAX, 3);
}

/// The evaluator stops early where the reference interpreter does not, so it avoids more errors. Optimising must not
/// bring those back.
#[test]
fn optimising_adds_no_error_to_a_streamed_evaluation() {
    for mut random in seeds() {
        random.0 = !random.0;
        for _ in 0..200 {
            let (text, document, xpath1_mode) = small_case(&mut random);
            let mut unoptimised = for_reference(|| compile(&text, xpath1_mode));
            unoptimised.program.is_reference = false;
            if let Ok(expected) = evaluate(&unoptimised, &document) {
                assert_optimised_gives(&expected, &text, &document, xpath1_mode);
            }
        }
    }
}

#[test]
fn a_missing_name_decides_a_test_as_evaluating_it_would() {
    let mut decided = 0;
    for mut random in seeds() {
        let document = parse(&random.document(30));
        for _ in 0..1_500 {
            let test = random.expand("P", 2);
            let compiled = standalone(&test, StaticContext::default(), &[("", "v")], |_| {}).expect(&test);
            for outcome in [false, true] {
                let names = super::deciding_names(&compiled.body, outcome);
                if names.iter().any(|name| compiled.program.names.get(*name) == ("", "z")) {
                    let differing = for_reference(|| {
                        compile(&format!("let $v := /r return //*[boolean({test}) ne {outcome}()]"), false)
                    });
                    let Ok(differing) = evaluate(&differing, &document) else { continue };
                    assert_eq!(differing, "", "{test}");
                    decided += 1;
                }
            }
        }
    }
    assert!(decided >= 5, "only {decided} tests were decided");
}
