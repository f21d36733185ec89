//! Turns what a notation's reader has gathered into a ruleset.

use std::sync::Arc;

use super::model::{Phase, RuleProgram};
use crate::diagnostic::{ExpressionContext, Rule};
use crate::validators::interface::{LoadContext, Ruleset, Source};
use crate::xslt::builder::{BuiltProgram, Origin, ProgramBuilder, SyntaxArena};

/// A ruleset apart from its expressions, which are in the [`ProgramBuilder`].
#[derive(Default)]
pub struct Outline {
    pub name: String,
    pub rules: Vec<Rule>,
    pub is_xpath1: bool,
    pub namespaces: Vec<(String, String)>,
    pub phases: Vec<Phase>,
    /// The phases that could have been chosen.
    pub phase_names: Vec<String>,
}

pub fn builder<'t>(
    arena: &'t SyntaxArena,
    context: &LoadContext<'t>,
    root: impl Into<Origin<'t>>,
) -> ProgramBuilder<'t> {
    ProgramBuilder::new(arena, &context.options.params, context.resources, root.into())
}

impl Outline {
    /// Hands the builder's errors and warnings to `context`.
    pub fn finish(self, builder: ProgramBuilder<'_>, source: &Source, context: &mut LoadContext<'_>) -> Ruleset {
        let Outline { mut name, mut rules, is_xpath1, namespaces, phases, phase_names } = self;
        let BuiltProgram { program, text, parameters, read, errors, warnings } = builder.finish();
        context.read.extend(read);
        context.errors.extend(errors);
        context.warnings.extend(warnings);
        if name.is_empty() {
            name = source.origin.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        let language = if is_xpath1 { "XPath" } else { "XPath 3.1" }.into();
        let expressions = Arc::new(ExpressionContext { language, namespaces });
        rules.iter_mut().for_each(|rule| rule.context = Some(expressions.clone()));
        let has_native_validator = rules.iter().any(|rule| rule.properties.is_native);
        let mut ruleset =
            Ruleset { name: name.clone(), parameters, phases: phase_names, ..Ruleset::new(rules, Vec::new()) };
        if phases.iter().any(|phase| !phase.groups.is_empty()) {
            ruleset.validators.push(Arc::new(RuleProgram { name, has_native_validator, program, text, phases }));
        }
        ruleset
    }
}
