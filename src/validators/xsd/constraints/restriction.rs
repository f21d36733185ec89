//! Derivation Valid (Restriction, Complex).

use super::subsumption::Mismatch;
use super::{Checker, Redefinition};
use crate::datatypes::Version;
use crate::validators::xsd::components::{
    Attribute, Content, ContentModel, ElementId, Methods, Origin, Particle, Type, TypeId,
};
use crate::validators::xsd::content::Automaton;
use crate::validators::xsd::limits::MAX_RESTRICTION_STATES;

impl Checker<'_> {
    pub(super) fn check_restriction(&mut self, derived: &Type) {
        let schema = self.schema;
        let base = &schema[derived.base];
        if derived.method != Methods::RESTRICTION || derived.base == TypeId::ANY || base.is_faulty {
            return;
        }
        self.check_restricted_attributes(derived, base);
        let because = |reason: &str| Err(Mismatch::Because(reason.to_owned()));
        let outcome = match (&derived.content, &base.content) {
            (Content::Simple(_), _) | (Content::Empty, Content::Empty) => Ok(()),
            (_, Content::Simple(_)) => because("that has simple content"),
            (Content::Empty, Content::Elements(model)) if schema.is_emptiable(&model.particle) => Ok(()),
            (Content::Empty, _) => because("that cannot be empty"),
            (Content::Elements(model), Content::Empty) => match Automaton::new(schema, &model.particle, model.open) {
                automaton if !model.is_mixed && automaton.names().count() + automaton.wildcards().count() == 0 => {
                    Ok(())
                }
                _ => because("that is empty"),
            },
            (Content::Elements(own), Content::Elements(inherited)) if own.is_mixed && !inherited.is_mixed => {
                because("that allows no text")
            }
            (Content::Elements(own), Content::Elements(inherited)) => self.restricts(own, inherited),
        };
        let subject = format!("the content of {}", schema.describe_type(derived.base));
        self.report_mismatch(outcome, [derived.origin, base.origin], &subject);
    }

    fn restricts(&mut self, derived: &ContentModel, base: &ContentModel) -> Result<(), Mismatch> {
        let automata = [derived, base].map(|model| self.automata.get(model, self.schema));
        self.particle_restricts([&derived.particle, &base.particle], automata)
    }

    /// 1.0 has rules for each pair of particles, while 1.1 asks only that the base allows all that the restriction does.
    /// Those rules are a quick proof of that where no wildcard competes, and they do not mind large counts.
    fn particle_restricts(&mut self, particles: [&Particle; 2], automata: [&Automaton; 2]) -> Result<(), Mismatch> {
        let follows_rules = self.follows_particle_rules(particles[0], particles[1]);
        let has_wildcards = automata[0].wildcards().next().is_some();
        if follows_rules && (self.schema.version == Version::V1_0 || !has_wildcards) {
            return Ok(());
        }
        match self.find_counterexample(automata[0], automata[1]) {
            Err(Mismatch::TooComplex) if follows_rules && self.open_content_restricts(automata) => Ok(()),
            Ok(()) | Err(Mismatch::TooComplex) if self.schema.version == Version::V1_0 => Err(Mismatch::Because(
                "XML Schema 1.0 needs each particle to restrict one of the base in turn; try --xsd-version 1.1"
                    .to_owned(),
            )),
            outcome => outcome,
        }
    }

    fn open_content_restricts(&self, automata: [&Automaton; 2]) -> bool {
        let schema = self.schema;
        automata[0].open_content().is_none_or(|own| {
            automata[1].open_content().is_some_and(|inherited| {
                let (one, other) = (&schema[own.wildcard], &schema[inherited.wildcard]);
                own.is_interleaved <= inherited.is_interleaved
                    && one.process >= other.process
                    && one.is_subset_of(other, &schema.symbols)
            })
        })
    }

    fn report_mismatch(&mut self, outcome: Result<(), Mismatch>, origins: [Origin; 2], subject: &str) {
        match (outcome, self.schema.node(origins[0])) {
            (Err(Mismatch::Because(reason)), _) => {
                let message = format!("this does not restrict {subject}: {reason}");
                self.report_pair(origins, "the base", "derivation-ok-restriction.5", message);
            }
            (Err(Mismatch::TooComplex), Some(node)) => {
                let message = format!(
                    "more than {MAX_RESTRICTION_STATES} states are needed to tell whether this restricts {subject}"
                );
                self.errors.add_limit(node, message);
            }
            _ => {}
        }
    }

    pub(super) fn check_group(&mut self, group: &Redefinition) {
        match group {
            Redefinition::Group { new, old } => {
                let automata = [new, old].map(|particle| Automaton::new(self.schema, particle, None));
                self.budget.spend_on_components(automata[0].size() + automata[1].size());
                let outcome = self.particle_restricts([new, old], [&automata[0], &automata[1]]);
                self.report_mismatch(outcome, [new.origin, Origin::BUILT_IN], "the group that it redefines");
            }
            Redefinition::AttributeGroup { new, old } => {
                self.check_attribute_uses(new);
                old.iter().for_each(|old| self.check_restricted_attributes(new, old));
            }
        }
    }

    fn check_restricted_attributes(&mut self, derived: &Type, base: &Type) {
        let schema = self.schema;
        let inherited_wildcard = base.attribute_wildcard.map(|id| &schema[id]);
        for attribute in derived.attributes.iter() {
            let inherited = base.attribute(attribute.name);
            let is_allowed = inherited_wildcard.is_some_and(|wildcard| {
                wildcard.allows(schema.symbols.name(attribute.name))
                    && !(wildcard.excludes_defined && schema.global_attributes.contains_key(&attribute.name))
            });
            let problem = match inherited {
                Some(inherited) => self.attribute_mismatch(attribute, inherited),
                None => (!is_allowed).then_some("is not allowed in the base"),
            };
            if let Some(problem) = problem {
                let message = format!("the attribute {} {problem}", schema.quoted_name(attribute.name));
                let origins = [attribute.origin, inherited.map_or(base.origin, |inherited| inherited.origin)];
                self.report_pair(origins, "in the base", "derivation-ok-restriction.2", message);
            }
        }
        for dropped in
            base.attributes.iter().filter(|other| other.is_required && derived.attribute(other.name).is_none())
        {
            let message = format!("the attribute {} is required in the base", schema.quoted_name(dropped.name));
            self.report_pair([derived.origin, dropped.origin], "in the base", "derivation-ok-restriction.3", message);
        }
        let problem = match (derived.attribute_wildcard.map(|id| &schema[id]), inherited_wildcard) {
            (None, _) => return,
            (Some(own), Some(inherited)) if own.is_subset_of(inherited, &schema.symbols) => {
                match own.process < inherited.process {
                    true => "has a weaker `processContents` than the base's",
                    false => return,
                }
            }
            _ => "allows attributes that the base does not",
        };
        let message = format!("the attribute wildcard {problem}");
        self.report_pair([derived.origin, base.origin], "the base", "derivation-ok-restriction.4", message);
    }

    fn attribute_mismatch(&self, derived: &Attribute, base: &Attribute) -> Option<&'static str> {
        Some(if base.is_required && !derived.is_required {
            "is required in the base"
        } else if !self.schema.is_derived(derived.type_id, base.type_id, Methods::NONE) {
            "has a type that is not derived from its type in the base"
        } else if !self.keeps_fixed_value((derived.type_id, derived.value), (base.type_id, base.value)) {
            "must keep the fixed value that it has in the base"
        } else if derived.is_inheritable != base.is_inheritable {
            "must be inheritable if and only if it is in the base"
        } else {
            return None;
        })
    }

    /// Why one element declaration does not restrict another of the same name.
    pub(super) fn element_mismatch(&self, derived: ElementId, base: ElementId) -> Option<&'static str> {
        let (derived, base) = (&self.schema[derived], &self.schema[base]);
        let [fewer, more] = match self.schema.version {
            Version::V1_0 => [derived, base],
            Version::V1_1 => [base, derived],
        };
        Some(if !self.schema.is_derived(derived.type_id, base.type_id, Methods::EXTENSION) {
            "has a type that is not a restriction of its type in the base"
        } else if derived.is_nillable && !base.is_nillable {
            "is not nillable in the base"
        } else if !self.keeps_fixed_value((derived.type_id, derived.value), (base.type_id, base.value)) {
            "must keep the fixed value that it has in the base"
        } else if !derived.blocks.blocks_all_of(base.blocks) {
            "blocks less than it does in the base"
        } else if !fewer.identities.iter().all(|identity| more.identities.contains(identity)) {
            "has other identity constraints than in the base"
        } else if !self.have_same_alternatives(derived, base) {
            "has other type alternatives than in the base"
        } else {
            return None;
        })
    }
}
