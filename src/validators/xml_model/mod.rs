//! The built-in `xml-model`: applies the schemas that a document names in `<?xml-model?>` instructions.

mod instruction;
mod schema;

use std::sync::Arc;

use self::instruction::Instruction;
use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Loaded, Validator};
use super::named_schemas::NamedSchemas;
use crate::diagnostic::{Warning, quoted};
use crate::xml::Document;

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
        let mut named = NamedSchemas { rule: SCHEMA, named_by: "xml-model", context, out };
        if let Some(root) = document.root_element().filter(|_| instructions.is_empty()) {
            let problem = match has_groups {
                true => Warning::with_help("every xml-model instruction has a group", "choose one with --model-group"),
                false => Warning::with_help(
                    "the document names no schema",
                    "put <?xml-model href=\"…\"?> before the root element, or name the schema with --ruleset",
                ),
            };
            named.report(problem, root);
        }
        for instruction in instructions {
            match load(&instruction, &named) {
                Ok(loaded) => apply(&instruction, &loaded, &mut named),
                Err(problem) => named.report(problem, instruction.node),
            }
        }
    }
}

fn load(instruction: &Instruction<'_>, named: &NamedSchemas<'_>) -> Result<Arc<Loaded>, Warning> {
    let context = named.context;
    let Some(href) = instruction.get("href") else {
        let problem = if instruction.is_well_formed() { "has no `href`" } else { "is malformed" };
        let help = "write it as <?xml-model href=\"…\"?>, with each value in quotes and `&` as `&amp;`";
        return Err(Warning::with_help(format!("an xml-model instruction {problem}"), help));
    };
    let language = schema::language(instruction, href)?;
    let file = context.resources.reader().resolve(href, instruction.node.base_uri().as_deref());
    let file = file.map_err(|error| named.unreadable(href, &error))?;
    // With no ruleset named, the built-in `dtd` validates against the DTD that the document was read with.
    let subset = instruction.node.document().dtd().and_then(|dtd| dtd.external.as_ref()?.texts.first());
    let files = context.resources.reader().files();
    if !context.is_named
        && subset.is_some_and(|own| files.canonicalize(own.file.path()).is_ok_and(|own| own == file.real()))
    {
        return Ok(Arc::default());
    }
    // Each phase is compiled anew and kept, so a document must not be able to make up any number of them.
    let file = [file];
    let by_default = context.load(language, &file, None);
    let Some(ruleset) = by_default.rulesets.iter().find(|ruleset| !ruleset.phases.is_empty()) else {
        return Ok(by_default);
    };
    let is_known = |phase: &&str| ruleset.phases.iter().any(|own| own == phase);
    if let Some(phase) = instruction.get("phase").filter(|phase| !is_known(phase)) {
        let message = format!("the schema `{}` has no phase {}, which xml-model names", ruleset.name, quoted(phase));
        return Err(Warning::with_help(message, format!("its phases are {}", ruleset.phases.join(", "))));
    }
    let phase = instruction.get("phase").or(context.options.phase.as_deref()).filter(is_known);
    Ok(if phase.is_some() { context.load(language, &file, phase) } else { by_default })
}

fn apply(instruction: &Instruction<'_>, loaded: &Loaded, named: &mut NamedSchemas<'_>) {
    if !named.accept(&loaded.errors, &loaded.warnings, instruction.node) {
        return;
    }
    for ruleset in &loaded.rulesets {
        if !named.out.rulesets.iter().any(|other| Arc::ptr_eq(other, ruleset)) {
            named.out.rulesets.push(ruleset.clone());
        }
    }
}
