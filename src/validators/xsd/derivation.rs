//! Which types and elements may stand in for which.

use std::iter;

use super::components::{ElementId, Methods, Schema, TypeId};
use crate::datatypes::{FacetKind, Version};

impl Schema {
    /// A type and its base types, nearest first.
    pub fn ancestry(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        iter::successors(Some(id), |&id| (id != TypeId::ANY).then(|| self[id].base))
    }

    /// Type Derivation OK, by methods other than the `blocked` ones.
    pub fn is_derived(&self, derived: TypeId, base: TypeId, blocked: Methods) -> bool {
        if self[derived].is_faulty || self[base].is_faulty {
            return true;
        }
        for ancestor in self.ancestry(derived) {
            if ancestor == base {
                return true;
            }
            if self[ancestor].method.intersects(blocked) {
                return false;
            }
        }
        // A member of a restricted union may have values that the union lacks, which 1.0 overlooks.
        let is_restricted = self[base].simple_content().is_some_and(|union| {
            let facets = [FacetKind::Pattern, FacetKind::Enumeration, FacetKind::Assertion];
            self.version == Version::V1_1 && facets.into_iter().any(|facet| union.datatype.has_facet(facet))
        });
        !is_restricted && self[base].members.iter().any(|&member| self.is_derived(derived, member, blocked))
    }

    /// Substitution Group OK (Transitive), for a member that is known to be affiliated with the head.
    pub fn is_substitutable(&self, member: ElementId, head: ElementId) -> bool {
        let (member_type, head_type) = (self[member].type_id, self[head].type_id);
        let between = self.ancestry(member_type).take_while(|&id| id != head_type).skip(1);
        let blocked = between.fold(self[head].blocks | self[head_type].blocks, |all, id| all | self[id].blocks);
        !self[head].blocks.intersects(Methods::SUBSTITUTION) && self.is_derived(member_type, head_type, blocked)
    }
}
