//! RELAX NG, in both syntaxes. A grammar is read (`compact`, `syntax`), simplified and checked (`simplify`,
//! `restrictions`), and then matched by memoised derivatives (`derivative`, `automaton`, `validate`).

mod automaton;
mod compact;
mod derivative;
mod grammar;
mod names;
mod pattern;
mod restrictions;
mod simplify;
mod syntax;
#[cfg(test)]
mod tests;
mod validate;
mod validator;
mod vocabulary;

use std::sync::Arc;

use typed_arena::Arena;

use self::syntax::Files;
use self::validator::GrammarValidator;
pub use self::vocabulary::NAMESPACE;
use super::interface::{Language, LoadContext, Parts, Ruleset, Source};
use super::rules::compile_embedded_schematron;

pub struct RelaxNg;

impl Language for RelaxNg {
    fn name(&self) -> &'static str {
        "relaxng"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.root_element().is_some_and(|root| root.namespace_uri() == NAMESPACE)
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["rng", "rnc"]
    }

    fn root_element(&self) -> Option<String> {
        Some(format!("`grammar` or `element` in {NAMESPACE} for RELAX NG"))
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        for source in sources {
            compile(source, context);
        }
    }
}

fn compile(source: &Source, context: &mut LoadContext<'_>) {
    let arena = Arena::new();
    let document = match source.document.as_deref() {
        Some(document) => document,
        None => match compact::translate(&source.file, "") {
            Ok(document) => arena.alloc(document),
            Err(errors) => return context.errors.extend(errors),
        },
    };
    let Some(root) = document.root_element() else { return };
    let mut files = Files::new(context.resources.reader(), &arena, root);
    let (mut syntax, start) = syntax::read(&source.origin, &mut files, &mut context.errors);
    context.warnings.append(&mut files.warnings);
    context.read.extend(files.sources().skip(1));
    if context.parts == Parts::EmbeddedRules {
        return compile_embedded_schematron(&files.roots, source, context);
    }
    let (position, parts, mut errors) = (context.rulesets.len(), context.parts, Vec::new());
    let mut build = || {
        let (grammar, simplified) = simplify::simplify(&mut syntax, start, &mut errors);
        restrictions::check(&syntax, start, &grammar, &simplified, &mut errors);
        grammar
    };
    let roots = &files.roots;
    let mut describe = || {
        compile_embedded_schematron(roots, source, context);
        context.rules_in("xml-model.yaml", include_str!("../../../rulesets/xml-model.yaml"))
    };
    // A grammar that a document names is compiled under a lock, which a thread that waits for a job must not hold.
    let (grammar, mut rules) = if parts == Parts::All { rayon::join(build, describe) } else { (build(), describe()) };
    context.errors.append(&mut errors);
    rules.retain(|rule| rule.id.starts_with("rng/"));
    context.rulesets.insert(position, Ruleset::new(rules, vec![Arc::new(GrammarValidator::new(grammar))]));
}
