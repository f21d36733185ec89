//! The built-in `xml-model`: applies the schemas that a document names in `<?xml-model?>` instructions.

mod instruction;
mod schema;

use std::sync::Arc;

use self::instruction::Instruction;
use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Loaded, Validator};
use crate::diagnostic::{Diagnostic, Warning, quoted};
use crate::files::ReadError;
use crate::xml::{Document, Node};

const SCHEMA: &str = "xml-model/schema";

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "xml-model",
    ruleset: include_str!("../../../rulesets/xml-model.yaml"),
    validator: || Arc::new(XmlModel),
    set_properties: |rule| rule.properties.means_unchecked = rule.id == SCHEMA,
    chooses_rulesets: true,
};

struct XmlModel;

impl Validator for XmlModel {
    fn applies_to(&self, document: &Document) -> bool {
        Instruction::all_in(document).next().is_some()
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let mut instructions: Vec<_> = Instruction::all_in(document).collect();
        // A group takes the place of the instructions that have none. A document that lacks the group keeps those.
        let asked = context.options.model_group.as_deref();
        let group = asked.filter(|_| instructions.iter().any(|instruction| instruction.get("group") == asked));
        let has_groups = !instructions.is_empty();
        instructions.retain(|instruction| instruction.get("group") == group);
        out.coverage = Coverage::Auxiliary;
        if let Some(root) = document.root_element().filter(|_| instructions.is_empty()) {
            let problem = match has_groups {
                true => Warning::with_help("every xml-model instruction has a group", "choose one with --model-group"),
                false => Warning::with_help(
                    "the document names no schema",
                    "put <?xml-model href=\"…\"?> before the root element, or name the schema with --ruleset",
                ),
            };
            report(problem, &[], root, context, out);
        }
        for instruction in instructions {
            match load(&instruction, context) {
                Ok(loaded) => apply(&instruction, &loaded, context, out),
                Err(problem) => report(problem, &[], instruction.node, context, out),
            }
        }
    }
}

fn load(instruction: &Instruction<'_>, context: &CheckContext<'_>) -> Result<Arc<Loaded>, Warning> {
    let Some(href) = instruction.get("href") else {
        let problem = if instruction.is_well_formed() { "has no `href`" } else { "is malformed" };
        let help = "write it as <?xml-model href=\"…\"?>, with each value in quotes and `&` as `&amp;`";
        return Err(Warning::with_help(format!("an xml-model instruction {problem}"), help));
    };
    let language = schema::language(instruction, href)?;
    let file = context.resources.reader().resolve(href, instruction.node.base_uri().as_deref()).map_err(|error| {
        let help = matches!(error, ReadError::Remote { .. }).then(|| catalog_entry(href));
        Warning { message: format!("a schema that xml-model names cannot be read: {error}"), help }
    })?;
    // With no ruleset named, the built-in `dtd` validates against the DTD that the document was read with.
    let subset = instruction.node.document().dtd().and_then(|dtd| dtd.external.as_ref()?.texts.first());
    let files = context.resources.reader().files();
    if !context.is_named
        && subset.is_some_and(|own| files.canonicalize(own.file.path()).is_ok_and(|own| own == file.real()))
    {
        return Ok(Arc::default());
    }
    Ok(context.load(language, &[file], instruction.get("phase").or(context.options.phase.as_deref())))
}

fn catalog_entry(href: &str) -> String {
    let address = href.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
    let copy = address.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
    format!(
        "save a copy, and beside it a catalog: <catalog xmlns=\"urn:oasis:names:tc:entity:xmlns:xml:catalog\">\
         <uri name=\"{address}\" uri=\"{copy}\"/></catalog>"
    )
}

fn apply(instruction: &Instruction<'_>, loaded: &Loaded, context: &CheckContext<'_>, out: &mut Diagnostics) {
    let located = |found: &Diagnostic| format!("{}: {}", found.span, found.message);
    out.warnings
        .extend(loaded.warnings.iter().map(|found| Warning { message: located(found), help: found.help.clone() }));
    if let Some(first) = loaded.errors.first() {
        let more = match loaded.errors.len() - 1 {
            0 => String::new(),
            more => format!(" (and {more} more)"),
        };
        let message = format!("a schema that xml-model names has an error: {}{more}", located(first));
        let problem = Warning::with_help(message, "name the schema with --ruleset to see each error in its place");
        return report(problem, &loaded.errors, instruction.node, context, out);
    }
    for ruleset in &loaded.rulesets {
        let lacks = |phase: &&str| !ruleset.phases.is_empty() && !ruleset.phases.iter().any(|own| own == phase);
        if let Some(phase) = instruction.get("phase").filter(lacks) {
            let message =
                format!("the schema `{}` has no phase {}, which xml-model names", ruleset.name, quoted(phase));
            let problem = Warning::with_help(message, format!("its phases are {}", ruleset.phases.join(", ")));
            report(problem, &[], instruction.node, context, out);
        } else if !out.rulesets.iter().any(|other| Arc::ptr_eq(other, ruleset)) {
            out.rulesets.push(ruleset.clone());
        }
    }
}

/// A schema that cannot be used is a finding if the user asked for this ruleset, and otherwise a warning.
fn report(problem: Warning, errors: &[Diagnostic], at: Node<'_>, context: &CheckContext<'_>, out: &mut Diagnostics) {
    const MAX_RELATED: usize = 3;
    out.coverage = Coverage::Unvalidated;
    let Some(span) = at.span().filter(|_| context.is_named) else { return out.warnings.push(problem) };
    let related = errors.iter().take(MAX_RELATED).map(|error| (error.span.clone(), error.message.clone())).collect();
    out.found.push(Diagnostic {
        help: problem.help,
        related,
        ..Diagnostic::new(SCHEMA, problem.message, span).at_node(at.id())
    });
}
