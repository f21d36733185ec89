//! Lays a content model's particles out as an automaton.

use super::counters::Remaining;
use super::{Automaton, Kind, Matched, NONE, ParticleNode, Position};
use crate::validators::xsd::components::{Compositor, OpenContent, Particle, Schema, Term};

/// Where a particle stands among its siblings in a sequence.
#[derive(Clone, Copy, Default)]
struct Required {
    before: u32,
    after: u32,
}

impl Automaton {
    pub fn new(schema: &Schema, particle: &Particle, open: Option<OpenContent>) -> Self {
        let size = if let Term::Group(group) = particle.term { schema[group].size as usize } else { 1 };
        let mut automaton = Self {
            nodes: Vec::with_capacity(size),
            by_name: foldhash::HashMap::with_capacity_and_hasher(size, Default::default()),
            wildcards: Vec::new(),
            open,
            required_in_all: None,
        };
        automaton.add(schema, particle, NONE, Required::default());
        if automaton.nodes[0].kind == Kind::Group(Compositor::All) {
            automaton.required_in_all =
                Some(automaton.nodes[1..].iter().filter(|node| node.occurs.min > 0).count() as u32);
        }
        automaton
    }

    /// The recursion is as deep as the model, which loading has limited.
    fn add(&mut self, schema: &Schema, particle: &Particle, parent: Position, required: Required) {
        let position = self.nodes.len() as Position;
        let occurs = Remaining::new(if schema.is_emptiable(particle) { 0 } else { particle.min }, particle.max);
        let above = self.nodes.get(parent as usize);
        let depth = above.map_or(0, |above| above.depth + 1);
        let node = ParticleNode {
            kind: match particle.term {
                Term::Element(element) => Kind::Leaf(Matched::Element(element)),
                Term::Wildcard(wildcard) => Kind::Leaf(Matched::Wildcard(wildcard)),
                Term::Group(group) => Kind::Group(schema[group].compositor),
            },
            origin: particle.origin,
            parent,
            end: position + 1,
            occurs,
            required_before: required.before,
            repeating: if occurs.max > 1 { position } else { above.map_or(NONE, |above| above.repeating) },
            depth,
            first_depth: above.filter(|_| required.before == 0).map_or(depth, |above| above.first_depth),
            last_depth: above.filter(|_| required.after == 0).map_or(depth, |above| above.last_depth),
            counters: above.map_or(0, |above| above.counters) + u16::from(occurs.needs_counter()),
        };
        self.nodes.push(node);
        match particle.term {
            Term::Element(head) => {
                for element in schema.substitution_group(head) {
                    let particles = self.by_name.entry(schema[element].name).or_default();
                    particles.push((position, element));
                }
            }
            Term::Wildcard(wildcard) => self.wildcards.push((position, wildcard)),
            Term::Group(group) => {
                let group = &schema[group];
                let count = |child| u32::from(group.compositor == Compositor::Sequence && !schema.is_emptiable(child));
                let mut required = Required { before: 0, after: group.particles.iter().map(count).sum() };
                for child in &group.particles {
                    required.after -= count(child);
                    self.add(schema, child, position, required);
                    required.before += count(child);
                }
                self.nodes[position as usize].end = self.nodes.len() as Position;
            }
        }
    }
}
