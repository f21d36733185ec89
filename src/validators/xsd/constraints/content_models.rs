//! Element Declarations Consistent and Unique Particle Attribution.

use foldhash::HashMap;

use super::Checker;
use crate::datatypes::Version;
use crate::validators::xsd::components::{ContentModel, ElementId, Origin, Particle, Schema, Term, TypeId, WildcardId};
use crate::validators::xsd::wildcard::ProcessContents;

impl Checker<'_> {
    /// Tells whether the model is sound.
    pub(super) fn check_content_model(&mut self, model: &ContentModel) -> bool {
        let (schema, seen) = (self.schema, &mut self.seen);
        let (mut repeats_name, mut wildcards) = (false, 0);
        // This and the charge for substitutes pay for the automaton, whenever that is built.
        let size = if let Term::Group(group) = model.particle.term { schema[group].size } else { 1 };
        if !self.budget.spend_on_components(size as usize) {
            return false;
        }
        for_each_leaf(schema, &model.particle, &mut |particle| {
            let Term::Element(head) = particle.term else {
                wildcards += 1;
                return true;
            };
            for element in schema.substitution_group(head).map(|element| &schema[element]) {
                repeats_name |= std::mem::replace(&mut seen[element.name.index()], model.index) == model.index;
            }
            self.budget.spend_on_components(schema[head].substitutes.len() / 4)
        });
        // Most models have distinct names and no wildcard, and so need no automaton yet.
        if self.budget.is_exhausted() || (!repeats_name && wildcards == 0 && model.open.is_none()) {
            return !self.budget.is_exhausted();
        }
        if !self.check_consistency(model) {
            return false;
        }
        let Some(ambiguity) = self.automata.get(model, schema).ambiguity(schema, self.budget) else { return true };
        let subject = ambiguity.name.map_or_else(|| "an element".to_owned(), |name| schema.quoted_name(name));
        let [first, second] = ambiguity.origins;
        let message = format!("the content model is ambiguous: {subject} could match this particle or another");
        self.report_pair([second, first], "the other particle", "cos-nonambig (Unique Particle Attribution)", message);
        false
    }

    fn check_consistency(&mut self, model: &ContentModel) -> bool {
        let schema = self.schema;
        let automaton = self.automata.get(model, schema);
        let is_consistent = |one: ElementId, other: ElementId| {
            let (one, other) = (&schema[one], &schema[other]);
            (one.type_id == other.type_id || one.type_id == TypeId::MISSING || other.type_id == TypeId::MISSING)
                && self.have_same_alternatives(one, other)
        };
        let mut first: HashMap<_, (ElementId, Origin)> = HashMap::default();
        let mut conflict = None;
        for_each_leaf(schema, &model.particle, &mut |particle| {
            let Term::Element(head) = particle.term else { return true };
            for element in schema.substitution_group(head) {
                let name = schema[element].name;
                let (earlier, origin) = *first.entry(name).or_insert((element, particle.origin));
                let is_assessed = |id: WildcardId| {
                    schema[id].process != ProcessContents::Skip
                        && automaton.wildcard_allows(id, schema.symbols.name(name), schema)
                };
                let global = schema.global_elements.get(&name).map(|&global| &schema[global]);
                if !is_consistent(earlier, element) {
                    conflict = Some((name, [particle.origin, origin]));
                } else if let Some(global) =
                    global.filter(|global| !self.have_same_alternatives(global, &schema[element]))
                    && schema.version == Version::V1_1
                    && automaton.wildcards().any(is_assessed)
                {
                    conflict = Some((name, [particle.origin, global.origin]));
                }
            }
            conflict.is_none()
        });
        let Some((name, origins)) = conflict else { return true };
        let message = format!("{} has two different types in one content model", schema.quoted_name(name));
        self.report_pair(origins, "the other declaration", "cos-element-consistent", message);
        false
    }
}

/// Stops when `visit` returns false.
fn for_each_leaf(schema: &Schema, particle: &Particle, visit: &mut impl FnMut(&Particle) -> bool) -> bool {
    match particle.term {
        Term::Group(group) => schema[group].particles.iter().all(|child| for_each_leaf(schema, child, visit)),
        _ => visit(particle),
    }
}
