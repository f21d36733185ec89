//! The engine, with a language and built-ins that it cannot know.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::options::{ReadingOptions, RuleOptions};
use super::{CheckError, Content, Engine, EngineOptions, Selector, run_in_order};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::files::{Files, Overlay};
use crate::validators::interface::{BuiltIn, Language, LoadContext, Source, Validator};
use crate::validators::{CheckContext, Coverage, Diagnostics, REGISTRY, Registry, Ruleset};
use crate::xml::Document;

/// A list of element names that are forbidden, in a file that ends in `.list`.
struct NameList;

static COMPILED: AtomicUsize = AtomicUsize::new(0);

impl Language for NameList {
    fn name(&self) -> &'static str {
        "list"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.origin.extension().is_some_and(|extension| extension == "list")
    }

    fn combines_sources(&self) -> bool {
        true
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        let names: Vec<_> = sources.iter().flat_map(|source| source.file.text().split(' ')).collect();
        assert!(!names.contains(&"bug"), "a bug in the compiler");
        COMPILED.fetch_add(usize::from(names.contains(&"counted")), Ordering::SeqCst);
        let rules = names.into_iter().map(|name| Rule::new(name, Severity::Error)).collect();
        context.rulesets.push(Ruleset::new(rules, vec![Arc::new(NameList)]));
    }
}

impl Validator for NameList {
    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        for node in document.root().descendants() {
            assert_ne!(node.local_name(), "bug");
            let rule = context.rules.iter().find(|rule| rule.id == node.local_name());
            out.found.extend(rule.map(|rule| Diagnostic::new(rule, "forbidden", node.span().unwrap())));
        }
    }
}

/// Applies the list that the root element's `list` attribute names.
struct Hints;

impl Validator for Hints {
    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let hint = document.root_element().unwrap().attribute_value("list").unwrap();
        let file = context.resources.reader().resolve(hint, document.uri()).unwrap();
        out.rulesets.clone_from(&context.load(&NameList, &[file], None).rulesets);
        out.coverage = Coverage::Auxiliary;
    }
}

static TEST_REGISTRY: Registry = Registry {
    languages: &[&NameList, REGISTRY.languages[REGISTRY.languages.len() - 1]],
    built_ins: &[BuiltIn {
        name: "hints",
        ruleset: "{analysis: hints, rules: {id: hints/missing, message: m}}",
        validator: || Arc::new(Hints),
        set_properties: |_| {},
        chooses_rulesets: true,
    }],
};

fn engine(lists: &[(&str, &str)], rules: RuleOptions) -> Result<Engine, String> {
    let overlay = Arc::new(Overlay::default());
    lists.iter().for_each(|(name, text)| overlay.insert(name.as_ref(), text.as_bytes()));
    let reader = ReadingOptions::default().open(&Files::new(overlay), &rules, Vec::new()).unwrap();
    Engine::with_registry(&TEST_REGISTRY, reader, rules, EngineOptions::default())
        .map_err(|failure| format!("{failure:?}"))
}

fn findings(engine: &Engine, document: &str) -> Vec<(String, u32, Severity)> {
    let report = engine.check("doc.xml", Content::Bytes(document.into())).unwrap();
    report.findings.iter().map(|found| (found.rule.id.clone(), found.rule.number, found.severity)).collect()
}

fn naming(names: &[&str]) -> RuleOptions {
    let rulesets = names.iter().map(|name| TEST_REGISTRY.source(name.as_ref(), "".as_ref())).collect();
    RuleOptions { rulesets, ..RuleOptions::default() }
}

#[test]
fn rulesets_that_documents_name_are_compiled_once_and_the_order_of_loading_changes_nothing() {
    let documents: Vec<_> = (0..200).map(|number| format!("<r list='{}.list'><a/><b/></r>", number % 2)).collect();
    let run = |threads, documents: &[String]| {
        let engine = engine(&[("0.list", "a counted"), ("1.list", "b a counted")], RuleOptions::default()).unwrap();
        let (pool, mut all) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
        let keep = |found| {
            all.push(found);
            ControlFlow::Continue(())
        };
        pool.install(|| run_in_order(documents, |document| (findings(&engine, document), 0), keep));
        assert_eq!(COMPILED.swap(0, Ordering::SeqCst), 2);
        all
    };
    let forwards = run(1, &documents);
    assert_eq!([forwards[0].len(), forwards[1].len()], [1, 2]);
    assert_eq!(run(4, &documents), forwards);
    let backwards: Vec<_> = documents.iter().rev().cloned().collect();
    assert!(run(1, &backwards).iter().rev().eq(&forwards));
}

#[test]
fn selection_and_severities_reach_rulesets_that_documents_name() {
    let select = ["a", "b", "typo"].map(|text| Selector::new(text, None)).to_vec();
    let severities = vec![(Selector::new("b", None), Some(Severity::Note))];
    let engine = engine(&[("own.list", "a b c")], RuleOptions { select, severities, ..naming(&["hints"]) }).unwrap();
    let found: Vec<_> = findings(&engine, "<r list='own.list'><a/><b/><c/></r>")
        .into_iter()
        .map(|(id, _, severity)| (id, severity))
        .collect();
    assert_eq!(found, [("a".to_owned(), Severity::Error), ("b".to_owned(), Severity::Note)]);
    assert_eq!(engine.selection.unmatched_selectors().collect::<Vec<_>>(), [("typo", true)]);
}

#[test]
fn a_language_may_combine_its_sources_also_through_includes() {
    let lists = [("a.list", "a"), ("b.list", "b"), ("more.yaml", "include: [b.list, a.list]")];
    let engine = engine(&lists, naming(&["a.list", "more.yaml"])).unwrap();
    let sizes: Vec<_> = engine.selection.rulesets.iter().map(|ruleset| ruleset.rules.len()).collect();
    assert_eq!(sizes, [0, 2]);
    assert_eq!(findings(&engine, "<r><a/><b/></r>").len(), 2);
}

#[test]
fn a_panic_is_an_error_of_its_ruleset_or_of_its_document_alone() {
    assert!(engine(&[("a.list", "bug")], naming(&["a.list"])).err().unwrap().contains("a bug in the compiler"));
    let engine = engine(&[("a.list", "a")], naming(&["a.list"])).unwrap();
    assert!(matches!(engine.check("doc.xml", Content::Bytes("<bug/>".into())), Err(CheckError::Panic(_))));
    assert_eq!(findings(&engine, "<a/>").len(), 1);
}
