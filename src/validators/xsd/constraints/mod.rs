//! The constraints that can be checked only when all components are built.

mod content_models;
mod declarations;
mod particles;
mod restriction;
mod subsumption;

use super::components::{Origin, Particle, Schema, Type, TypeId};
use super::content::Automata;
use super::errors::{Added, Errors};
use super::limits::Budget;

/// A group or an attribute group that is checked by itself.
pub enum Redefinition {
    /// `new` must be a restriction of `old`.
    Group { new: Particle, old: Particle },
    /// The attributes are held by types that are not part of the schema. Only a redefinition has an `old`.
    AttributeGroup { new: Box<Type>, old: Option<Box<Type>> },
}

/// Also works out the members of substitution groups, and which defaults are references.
pub fn check(
    schema: &mut Schema,
    automata: &Automata,
    groups: &[Redefinition],
    errors: &mut Errors,
    budget: &mut Budget,
) {
    declarations::link_substitution_groups(schema, errors, budget);
    declarations::mark_referring_defaults(schema, budget);
    let mut checker = Checker { schema, automata, errors, budget, seen: vec![u32::MAX; schema.symbols.count()] };
    checker.check_declarations();
    let mut is_checked = vec![false; schema.model_count as usize];
    for id in (0..schema.types.len() as u32).map(TypeId) {
        let definition = &schema[id];
        if definition.is_simple
            || definition.is_faulty
            || definition.origin == Origin::BUILT_IN
            || checker.budget.is_exhausted()
        {
            continue;
        }
        checker.check_attribute_uses(definition);
        let fresh = definition.model().filter(|model| !std::mem::replace(&mut is_checked[model.index as usize], true));
        if fresh.is_none_or(|model| checker.check_content_model(model)) {
            checker.check_restriction(definition);
        }
    }
    for group in groups {
        checker.check_group(group);
    }
}

struct Checker<'a> {
    schema: &'a Schema,
    automata: &'a Automata,
    errors: &'a mut Errors,
    budget: &'a mut Budget,
    /// For each symbol, the content model that had it last.
    seen: Vec<u32>,
}

impl Checker<'_> {
    fn report(&mut self, at: Origin, constraint: &str, message: String) -> Added<'_> {
        let node = self.schema.node(at).unwrap_or_else(|| self.schema.documents[0].root());
        self.errors.add(node, constraint, message)
    }

    fn report_pair(&mut self, [at, other]: [Origin; 2], label: &str, constraint: &str, message: String) {
        let other = self.schema.node(other).and_then(|node| node.span());
        self.report(at, constraint, message).relate_spans(other, label);
    }
}
