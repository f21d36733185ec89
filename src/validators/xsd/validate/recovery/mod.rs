//! Children that do not fit a content model.
//!
//! A child can be extra, misspelt or out of order, or something before it can be missing. Each reading leaves the
//! automaton in some state, and the one from which the following children fit best is reported and adopted. So one
//! mistake is one finding.

mod messages;

use self::messages::not_allowed;
use super::Run;
use super::report::{self, Finding};
use crate::validators::xsd::components::{Content, ElementId};
use crate::validators::xsd::content::{Automaton, Matched, Position, Relation, State};
use crate::validators::xsd::symbols::{Name, Symbol};
use crate::xml::{Node, NodeId, NodeKind, chars};

/// How many of the following children judge a reading.
const LOOKAHEAD: usize = 32;
/// How many particles of the child's name are tried.
const MAX_PLACES: usize = 8;

/// What is known of the mistakes among one element's children.
#[derive(Default)]
pub struct Repairs {
    /// Later children that have been reported as belonging earlier.
    excused: Vec<NodeId>,
    /// The names of children that were out of place. They are not reported as missing too.
    displaced: Vec<Name>,
}

enum Reading {
    Extra,
    /// It stands for an element of this name.
    Misspelt(Symbol),
    /// It matches this leaf, and what is wrong lies before it.
    At(Position, Matched),
}

impl<'a> Run<'a> {
    /// Reports a child that the innermost open element does not expect, and gives the node to go on with.
    #[cold]
    pub(super) fn recover(&mut self, child: Node<'a>) -> NodeId {
        let Some(frame) = self.open.last_mut() else { return self.skip(child.id()) };
        let (automaton, state, origin) =
            (frame.automaton, frame.state.clone(), self.schema[frame.governed.type_id].origin);
        let mut repairs = frame.repairs.take().unwrap_or_default();
        let name = self.name(child.id());
        self.misplaced.insert(child.id());
        let mut matched = automaton.declaration(name.symbol).map(Matched::Element);
        let (mut next_state, mut is_guess) = (state.clone(), false);
        let past_displaced = self.place_past_displaced(automaton, &state, name, &repairs);
        if repairs.excused.contains(&child.id()) {
            // It was reported with the child that it belongs before.
        } else if let Some((place, leaf)) = past_displaced {
            self.misplaced.remove(&child.id());
            (next_state, matched) = (automaton.force(&state, place), Some(leaf));
        } else if self.affords(automaton.size() as u64 * 200) {
            let expected = automaton.expected(&state, &mut self.budget);
            let reading;
            (reading, next_state) = self.best_reading(child, automaton, &state, &expected, &repairs);
            match reading {
                Reading::Extra if matched.is_none() || repairs.displaced.len() >= MAX_PLACES => {}
                Reading::Extra => repairs.displaced.push(name),
                Reading::Misspelt(meant)
                    if self.near_miss(child, &[meant]).is_none() && self.nearest(child, &[meant]).is_none() =>
                {
                    is_guess = true;
                }
                Reading::Misspelt(meant) => matched = automaton.declaration(meant).map(Matched::Element),
                Reading::At(place, leaf) => {
                    matched = Some(leaf);
                    let overtaken = self.overtaken(child, automaton, &state, place);
                    repairs.displaced.extend(overtaken.take(MAX_PLACES.saturating_sub(repairs.displaced.len())));
                }
            }
            self.report_reading(child, &reading, &expected, &mut repairs);
        } else {
            self.report(Finding::new(report::ELEMENT, "cvc-complex-type.2.4", child, origin), not_allowed(child));
        }
        if let Some(frame) = self.open.last_mut() {
            (frame.state, frame.repairs) = (next_state, Some(repairs));
        }
        let declaration = match matched {
            _ if is_guess => None,
            Some(Matched::Wildcard(wildcard)) => return self.enter_by_wildcard(child.id(), wildcard),
            Some(Matched::Element(declaration)) => Some(declaration),
            None => self.schema.global_elements.get(&name.symbol).copied().filter(|&global| {
                let content = self.schema[self.schema[global].type_id].simple_content();
                content.is_none_or(|content| self.explains() && content.datatype.accepts(&child.string_value(), &child))
            }),
        };
        // The name may be the mistake, and the content is then no ground for more findings.
        match declaration.filter(|&declaration| self.resembles(child, declaration)) {
            Some(declaration) => self.enter(child.id(), Some(declaration)),
            None => self.skip(child.id()),
        }
    }

    /// Whether an element has the general shape that a declaration gives: text or not, and some known attribute or child.
    fn resembles(&self, element: Node<'a>, declaration: ElementId) -> bool {
        let (schema, declared) = (self.schema, &self.schema[declaration]);
        let definition = &schema[declared.type_id];
        let knows_attribute = |attribute: Node<'a>| {
            let name = self.name(attribute.id()).symbol;
            name.is_xsi() || definition.attribute_wildcard.is_some() || definition.attribute(name).is_some()
        };
        let has_text =
            element.children().any(|child| child.kind() == NodeKind::Text && !chars::is_all_space(child.value()));
        let first_child = element.child_elements().next();
        let has_content = match &definition.content {
            Content::Empty => !has_text && first_child.is_none(),
            Content::Simple(_) => first_child.is_none(),
            Content::Elements(model) => {
                let automaton = self.automata.get(model, schema);
                let knows = |child: Node<'a>| !automaton.leaves_for(self.name(child.id()), schema).is_empty();
                (model.is_mixed || !has_text)
                    && (first_child.is_none() || element.child_elements().take(LOOKAHEAD).any(knows))
            }
        };
        let mut attributes = element.attributes().peekable();
        let has_attributes = if attributes.peek().is_some() {
            attributes.any(knows_attribute)
        } else {
            definition.required_attributes == 0
        };
        !declared.is_abstract && has_content && has_attributes
    }

    fn best_reading(
        &mut self,
        child: Node<'a>,
        automaton: &'a Automaton,
        state: &State,
        expected: &[Matched],
        repairs: &Repairs,
    ) -> (Reading, State) {
        let (schema, names) = (self.schema, self.names_of(expected));
        let places = automaton.leaves_for(self.name(child.id()), schema);
        let is_declared = automaton.declaration(self.name(child.id()).symbol).is_some();
        // In the order of preference.
        let mut readings = Vec::new();
        let near = self.near_miss(child, &names).map(|(meant, _)| meant);
        readings.extend(near.or_else(|| self.nearest(child, &names).filter(|_| !is_declared)).map(Reading::Misspelt));
        readings.push(Reading::Extra);
        readings.extend(places.into_iter().take(MAX_PLACES).map(|(position, leaf)| Reading::At(position, leaf)));
        let required = automaton.missing_at_end(state).into_iter().flat_map(|particle| automaton.openers(particle));
        let required: Vec<_> = required.take(MAX_PLACES).map(|(_, leaf)| leaf).collect();
        // A name that the model has, and that no sibling has used, is more likely out of place than wrong.
        if !is_declared
            || preceding(child)
                .take(LOOKAHEAD)
                .chain(following(child).take(LOOKAHEAD))
                .any(|sibling| sibling.name_id() == child.name_id())
        {
            readings.extend(self.names_of(&required).into_iter().take(MAX_PLACES).map(Reading::Misspelt));
        }
        let mut best: Option<(usize, Reading, State)> = None;
        for reading in readings {
            let mut next = state.clone();
            let (mut missing, mut displaced) = (Vec::new(), repairs.displaced.clone());
            match reading {
                Reading::Extra => displaced.push(self.name(child.id())),
                Reading::At(position, _) => {
                    next = automaton.force(state, position);
                    displaced.extend(self.overtaken(child, automaton, state, position).take(MAX_PLACES));
                    if let Relation::Missing(particles) = automaton.relation(state, position) {
                        missing = particles;
                    }
                }
                Reading::Misspelt(meant)
                    if automaton.step(&mut next, schema.symbols.name(meant), schema, &mut self.budget).is_some() => {}
                Reading::Misspelt(_) => continue,
            }
            let assumed = Repairs { displaced, excused: repairs.excused.clone() };
            let cost = 2 * self.count_misfits(child, automaton, next.clone(), &assumed, &missing)
                + usize::from(missing.len() > 1);
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                best = Some((cost, reading, next));
            }
        }
        best.map_or((Reading::Extra, state.clone()), |(_, reading, next)| (reading, next))
    }

    /// How many of the children after `child` would be further findings, counting an early end as one. One of them
    /// may turn out to be what was `missing` before it.
    fn count_misfits(
        &mut self,
        child: Node<'a>,
        automaton: &Automaton,
        mut state: State,
        repairs: &Repairs,
        mut missing: &[Position],
    ) -> usize {
        let mut following = following(child).filter(|sibling| !repairs.excused.contains(&sibling.id()));
        let mut misfits = 0;
        for name in following.by_ref().take(LOOKAHEAD).map(|sibling| self.name(sibling.id())).collect::<Vec<_>>() {
            if automaton.step(&mut state, name, self.schema, &mut self.budget).is_some() {
                continue;
            }
            match self.place_past_displaced(automaton, &state, name, repairs) {
                Some((place, _)) => state = automaton.force(&state, place),
                None if self.opens_any(automaton, missing, name) => missing = &[],
                None => misfits += 1,
            }
        }
        let ends_early = following.next().is_none()
            && !self.without_displaced(automaton, automaton.missing_at_end(&state), repairs).is_empty();
        misfits + usize::from(ends_early)
    }

    /// Whether `later` will not fit when its turn comes, once `child` has been put at `place`.
    fn is_stranded(
        &mut self,
        child: Node<'a>,
        later: Node<'a>,
        automaton: &Automaton,
        place: Option<Position>,
    ) -> bool {
        let (Some(frame), Some(place)) = (self.open.last(), place) else { return false };
        let (mut state, mut fits) = (automaton.force(&frame.state, place), true);
        for sibling in following(child).take_while(|sibling| *sibling <= later) {
            fits = automaton.step(&mut state, self.name(sibling.id()), self.schema, &mut self.budget).is_some();
        }
        !fits
    }

    /// The children just before `child` that the model puts after its `place`, nearest first.
    fn successors(&self, child: Node<'a>, automaton: &'a Automaton, place: Position) -> impl Iterator<Item = Node<'a>> {
        let is_later = move |sibling: &Node<'a>| {
            automaton.leaves_for(self.name(sibling.id()), self.schema).iter().any(|(other, _)| *other > place)
        };
        preceding(child).take(LOOKAHEAD * 8).take_while(is_later)
    }

    /// The names of the children that came too early, if `child` is right where it is.
    fn overtaken(
        &self,
        child: Node<'a>,
        automaton: &'a Automaton,
        state: &State,
        place: Position,
    ) -> impl Iterator<Item = Name> {
        let is_earlier = automaton.relation(state, place) == Relation::Earlier;
        self.successors(child, automaton, place).take_while(move |_| is_earlier).map(|sibling| self.name(sibling.id()))
    }

    /// A leaf for the name that would fit, if the children that were reported as out of place had been in theirs.
    fn place_past_displaced(
        &self,
        automaton: &Automaton,
        state: &State,
        name: Name,
        repairs: &Repairs,
    ) -> Option<(Position, Matched)> {
        let is_futile = repairs.displaced.is_empty() || !self.affords(automaton.size() as u64 * 20);
        let places = if is_futile { Vec::new() } else { automaton.leaves_for(name, self.schema) };
        places.into_iter().take(MAX_PLACES).find(|&(place, _)| match automaton.relation(state, place) {
            Relation::Missing(missing) => self.without_displaced(automaton, missing, repairs).is_empty(),
            _ => false,
        })
    }

    fn without_displaced(&self, automaton: &Automaton, mut missing: Vec<Position>, repairs: &Repairs) -> Vec<Position> {
        for &name in &repairs.displaced {
            let places =
                automaton.declaration(name.symbol).map(|_| automaton.leaves_for(name, self.schema)).unwrap_or_default();
            missing.retain(|&particle| !places.iter().any(|(leaf, _)| automaton.contains(particle, *leaf)));
        }
        missing
    }

    fn opens_any(&self, automaton: &Automaton, particles: &[Position], name: Name) -> bool {
        let places = automaton.leaves_for(name, self.schema);
        let is_within = |leaf| particles.iter().take(MAX_PLACES).any(|&particle| automaton.contains(particle, leaf));
        places.iter().any(|&(leaf, matched)| matches!(matched, Matched::Element(_)) && is_within(leaf))
    }

    /// The names that a document can use for some leaves, each once.
    fn names_of(&self, leaves: &[Matched]) -> Vec<Symbol> {
        let schema = self.schema;
        let heads = leaves.iter().filter_map(|leaf| if let Matched::Element(head) = leaf { Some(*head) } else { None });
        let usable =
            heads.flat_map(|head| schema.substitution_group(head)).filter(|&element| !schema[element].is_abstract);
        let mut seen = foldhash::HashSet::default();
        usable.map(|element| schema[element].name).filter(|&name| seen.insert(name)).collect()
    }
}

fn following(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let document = node.document();
    let end = node.parent().map_or(0, |parent| document.subtree_end(parent.id()));
    let next = move |id: &NodeId| Some(document.subtree_end(*id)).filter(|&next| next < end);
    let siblings = std::iter::successors(next(&node.id()), next).map(|id| document.node(id));
    siblings.filter(|sibling| sibling.kind() == NodeKind::Element)
}

/// Nearest first.
fn preceding(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let siblings = std::iter::successors(node.previous_sibling(), |sibling| sibling.previous_sibling());
    siblings.filter(|sibling| sibling.kind() == NodeKind::Element)
}
