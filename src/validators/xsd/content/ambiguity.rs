//! Unique Particle Attribution: no element may fit two particles at once.

use smallvec::SmallVec;

use super::counters::Remaining;
use super::{Automaton, Kind, NONE, Position, State, Transition};
use crate::datatypes::Version;
use crate::validators::xsd::components::{ElementId, Origin, Schema};
use crate::validators::xsd::limits::Budget;
use crate::validators::xsd::symbols::Symbol;
use crate::validators::xsd::wildcard::sorted;

/// Two particles that compete.
pub struct Ambiguity {
    /// A name that fits both, unless both are wildcards.
    pub name: Option<Symbol>,
    pub origins: [Origin; 2],
}

type Transitions = SmallVec<[Transition; 2]>;

impl Automaton {
    pub fn ambiguity(&self, schema: &Schema, budget: &mut Budget) -> Option<Ambiguity> {
        // In 1.1 a declaration wins over a wildcard.
        let is_1_0 = schema.version == Version::V1_0;
        let mut rivals: Vec<(Vec<Position>, Option<Symbol>)> = Vec::new();
        for (&name, particles) in &self.by_name {
            let is_candidate = |(position, element): &&(Position, ElementId)| {
                !(is_1_0 && schema[*element].is_abstract)
                    || self.node(*position).kind == Kind::Leaf(super::Matched::Element(*element))
            };
            let wildcards =
                self.wildcards.iter().filter(|(_, id)| is_1_0 && schema[*id].allows(schema.symbols.name(name)));
            let declared = particles.iter().filter(is_candidate).map(|(position, _)| *position);
            budget.spend(self.wildcards.len() as u64).then_some(())?;
            let positions = sorted(declared.chain(wildcards.map(|(position, _)| *position)));
            if positions.len() > 1 {
                budget.spend_on_components(positions.len());
                rivals.push((positions, Some(name)));
            }
        }
        for (index, (one, wildcard)) in self.wildcards.iter().enumerate() {
            for (other, second) in &self.wildcards[..index] {
                budget.spend_on_components(schema[*wildcard].size() + schema[*second].size()).then_some(())?;
                rivals.extend(schema[*wildcard].overlaps(&schema[*second]).then(|| (vec![*other, *one], None)));
            }
        }
        rivals.sort_unstable();
        rivals.dedup_by(|one, other| one.0 == other.0);
        let exact = if rivals.is_empty() { Vec::new() } else { self.exact_counters() };
        rivals.into_iter().find_map(|(positions, name)| {
            let pair = self.competing(&positions, &exact, budget)?;
            Some(Ambiguity { name, origins: pair.map(|position| self.node(position).origin) })
        })
    }

    /// Two of the leaves that may both come next at some point.
    fn competing(&self, leaves: &[Position], exact: &[bool], budget: &mut Budget) -> Option<[Position; 2]> {
        if self.required_in_all.is_some() {
            return Some([leaves[0], leaves[1]]);
        }
        let all_leaves =
            (0..self.nodes.len() as Position).filter(|&leaf| matches!(self.node(leaf).kind, Kind::Leaf(_)));
        let mut next: Vec<(Position, Transitions)> = Vec::new();
        for from in [State::START].into_iter().chain(all_leaves) {
            next.clear();
            for &to in leaves {
                let depth = self.node(to).depth + self.nodes.get(from as usize).map_or(0, |node| node.depth);
                budget.spend(2 + u64::from(depth)).then_some(())?;
                let mut ways = Transitions::new();
                self.any_transition(from, to, |transition| {
                    ways.push(transition);
                    false
                });
                if ways.is_empty() {
                    continue;
                }
                let competes = |others: &Transitions| {
                    others.iter().any(|&one| ways.iter().any(|&other| !self.exclude_each_other(one, other, exact)))
                };
                if let Some((rival, _)) = next.iter().find(|(_, others)| competes(others)) {
                    return Some([*rival, to]);
                }
                next.push((to, ways));
            }
        }
        None
    }

    /// Whether one transition repeats a particle with an exact count, and the other leaves that particle.
    fn exclude_each_other(&self, one: Transition, other: Transition, exact: &[bool]) -> bool {
        let leaves = |inner: Transition, outer: Transition| {
            inner.repeats && exact[inner.through as usize] && outer.through < inner.through
        };
        leaves(one, other) || leaves(other, one)
    }

    /// For each particle, whether it occurs a fixed number of times, and the input always tells how often it has.
    ///
    /// In `(a{2,3}){3}` six elements may be two repeats or three. That happens when the ratio of the most to the
    /// fewest elements of one repeat reaches N / (N - 1), for the N repeats that can follow one another. The test is
    /// that of Kilpeläinen and Tuhkanen, "One-unambiguity of regular expressions with numeric occurrence indicators".
    fn exact_counters(&self) -> Vec<bool> {
        let spans_parent = |position: usize| {
            let node = &self.nodes[position];
            node.parent != NONE && node.first_depth < node.depth && node.last_depth < node.depth
        };
        let max =
            |occurs: Remaining| if occurs.max == Remaining::UNBOUNDED { f64::INFINITY } else { occurs.max.into() };
        let mut term_ratios = vec![1.0f64; self.nodes.len()];
        for (position, node) in self.nodes.iter().enumerate().rev().filter(|(position, _)| spans_parent(*position)) {
            let ratio = term_ratios[position] * max(node.occurs) / f64::from(node.occurs.min.max(1));
            term_ratios[node.parent as usize] = term_ratios[node.parent as usize].max(ratio);
        }
        let mut repeats: Vec<f64> = Vec::with_capacity(self.nodes.len());
        let is_exact = |(position, node): (usize, &super::ParticleNode)| {
            let count = max(node.occurs) * if spans_parent(position) { repeats[node.parent as usize] } else { 1.0 };
            repeats.push(count);
            let ratio = term_ratios[position];
            node.occurs.min == node.occurs.max && (ratio == 1.0 || ratio * (count - 1.0) < count)
        };
        self.nodes.iter().enumerate().map(is_exact).collect()
    }
}
