//! Particle Valid (Restriction): the rules by which, in XML Schema 1.0, one particle restricts another.

use super::Checker;
use crate::datatypes::Version;
use crate::validators::xsd::components::{Compositor, ElementId, Particle, Term, UNBOUNDED, WildcardId};
use crate::validators::xsd::wildcard::sorted;

/// A particle without pointless groups, in which the head of a substitution group is a choice.
#[derive(Clone)]
struct Tree {
    min: u64,
    max: u64,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Element(ElementId),
    Wildcard(WildcardId),
    Group(Compositor, Vec<Tree>),
}

impl Tree {
    fn is_within(&self, (min, max): (u64, u64)) -> bool {
        self.min <= min && max <= self.max
    }

    /// Effective Total Range.
    fn total_range(&self) -> (u64, u64) {
        let Kind::Group(compositor, children) = &self.kind else { return (self.min, self.max) };
        let combine = |(min, max): (u64, u64), (other_min, other_max): (u64, u64)| match compositor {
            Compositor::Choice => (min.min(other_min), max.max(other_max)),
            _ => (min.saturating_add(other_min), max.saturating_add(other_max)),
        };
        let (min, max) = children.iter().map(Self::total_range).reduce(combine).unwrap_or_default();
        (min.saturating_mul(self.min), max.saturating_mul(self.max))
    }

    fn is_emptiable(&self) -> bool {
        self.total_range().0 == 0
    }
}

impl Checker<'_> {
    pub(super) fn follows_particle_rules(&mut self, derived: &Particle, base: &Particle) -> bool {
        let [derived, base] = [derived, base].map(|particle| self.tree(particle));
        match (&derived.kind, &base.kind) {
            (Kind::Group(compositor, children), _)
                if children.is_empty() && (*compositor != Compositor::Choice || derived.min == 0) =>
            {
                base.is_emptiable()
            }
            _ => self.tree_restricts(&derived, &base),
        }
    }

    fn tree(&mut self, particle: &Particle) -> Tree {
        let (schema, Particle { min, max, .. }) = (self.schema, *particle);
        let kind = match particle.term {
            Term::Wildcard(wildcard) => Kind::Wildcard(wildcard),
            Term::Element(head)
                if schema[head].substitutes.is_empty()
                    || !self.budget.spend_on_components(schema[head].substitutes.len()) =>
            {
                Kind::Element(head)
            }
            Term::Element(head) => {
                let members = sorted(schema.substitution_group(head));
                let alone = |element| Tree { min: 1, max: 1, kind: Kind::Element(element) };
                Kind::Group(Compositor::Choice, members.into_iter().map(alone).collect())
            }
            Term::Group(group) => {
                let (compositor, mut children) = (schema[group].compositor, Vec::new());
                self.budget.spend_on_components(schema[group].particles.len());
                for child in &schema[group].particles {
                    match self.tree(child) {
                        Tree { min: 1, max: 1, kind: Kind::Group(inner, nested) } if inner == compositor => {
                            children.extend(nested)
                        }
                        Tree { min, kind: Kind::Group(inner, nested), .. }
                            if nested.is_empty()
                                && (inner != Compositor::Choice || min == 0)
                                && compositor != Compositor::Choice => {}
                        child => children.push(child),
                    }
                }
                if (min, max, children.len()) == (1, 1, 1) {
                    return children.remove(0);
                }
                Kind::Group(compositor, children)
            }
        };
        Tree { min, max, kind }
    }

    fn tree_restricts(&mut self, derived: &Tree, base: &Tree) -> bool {
        use Compositor::{All, Choice, Sequence};
        let (schema, is_within) = (self.schema, base.is_within((derived.min, derived.max)));
        if !self.budget.spend(10) {
            return false;
        }
        match (&derived.kind, &base.kind) {
            (Kind::Element(one), Kind::Element(other)) => {
                is_within && schema[*one].name == schema[*other].name && self.element_mismatch(*one, *other).is_none()
            }
            (Kind::Element(element), Kind::Wildcard(wildcard)) => {
                let (name, wildcard) = (schema[*element].name, &schema[*wildcard]);
                is_within
                    && wildcard.allows(schema.symbols.name(name))
                    && !wildcard.excludes_siblings
                    && !(wildcard.excludes_defined && schema.global_elements.contains_key(&name))
            }
            (Kind::Wildcard(one), Kind::Wildcard(other)) => {
                let (one, other) = (&schema[*one], &schema[*other]);
                is_within && one.process >= other.process && one.is_subset_of(other, &schema.symbols)
            }
            (Kind::Group(_, children), Kind::Wildcard(_)) => {
                let any_number = Tree { min: 0, max: UNBOUNDED, kind: base.kind.clone() };
                base.is_within(derived.total_range())
                    && children.iter().all(|child| self.tree_restricts(child, &any_number))
            }
            (Kind::Wildcard(_), Kind::Group(..)) if schema.version == Version::V1_0 => false,
            (Kind::Element(_) | Kind::Wildcard(_), Kind::Group(compositor, _)) => self
                .tree_restricts(&Tree { min: 1, max: 1, kind: Kind::Group(*compositor, vec![derived.clone()]) }, base),
            (_, Kind::Element(_)) => false,
            (Kind::Group(own, children), Kind::Group(inherited, others)) => match (own, inherited) {
                (All, All) if schema.version == Version::V1_1 => is_within && self.maps_in_any_order(children, others),
                (Choice, Choice) if schema.version == Version::V1_1 => {
                    is_within && self.maps_onto_any(children, others)
                }
                (All, All) | (Sequence, Sequence) => is_within && self.maps_in_order(children, others, false),
                (Choice, Choice) => is_within && self.maps_in_order(children, others, true),
                (Sequence, All) => is_within && self.maps_in_any_order(children, others),
                (Sequence, Choice) => {
                    let count = children.len() as u64;
                    base.is_within((derived.min.saturating_mul(count), derived.max.saturating_mul(count)))
                        && self.maps_onto_any(children, others)
                }
                _ => false,
            },
        }
    }

    /// Recurse, and RecurseLax if `may_skip` any.
    fn maps_in_order(&mut self, children: &[Tree], others: &[Tree], may_skip: bool) -> bool {
        let mut others = others.iter();
        'children: for child in children {
            for other in others.by_ref() {
                if self.tree_restricts(child, other) {
                    continue 'children;
                } else if !may_skip && !other.is_emptiable() {
                    break;
                }
            }
            return false;
        }
        may_skip || others.all(Tree::is_emptiable)
    }

    /// RecurseUnordered.
    fn maps_in_any_order(&mut self, children: &[Tree], others: &[Tree]) -> bool {
        let mut unused: Vec<_> = others.iter().collect();
        for child in children {
            let Some(index) = unused.iter().position(|other| self.tree_restricts(child, other)) else { return false };
            unused.remove(index);
        }
        unused.into_iter().all(Tree::is_emptiable)
    }

    /// MapAndSum.
    fn maps_onto_any(&mut self, children: &[Tree], others: &[Tree]) -> bool {
        // The search goes on from the last hit, since long choices tend to be in the same order.
        let mut from = 0;
        children.iter().all(|child| {
            let found = (from..others.len()).chain(0..from).find(|&index| self.tree_restricts(child, &others[index]));
            found.map(|index| from = index).is_some()
        })
    }
}
