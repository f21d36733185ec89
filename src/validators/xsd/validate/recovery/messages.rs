//! Words the reading of a mistake that was chosen.

use super::{LOOKAHEAD, Reading, Repairs, following, preceding};
use crate::datatypes::quoted;
use crate::validators::xsd::content::{Automaton, Matched, Position, Relation, State};
use crate::validators::xsd::validate::Run;
use crate::validators::xsd::validate::report::{self, Finding};
use crate::xml::Node;

impl<'a> Run<'a> {
    pub(super) fn report_reading(
        &mut self,
        child: Node<'a>,
        reading: &Reading,
        expected: &[Matched],
        repairs: &mut Repairs,
    ) {
        let Some(frame) = self.open.last() else { return };
        let (automaton, state) = (frame.automaton, frame.state.clone());
        let (parent, origin) = (self.document.node(frame.governed.element), self.schema[frame.governed.type_id].origin);
        let (name, owner, symbol) =
            (quoted(child.qualified_name()), quoted(parent.qualified_name()), self.name(child.id()));
        let place = match *reading {
            Reading::At(position, _) => Some(position),
            Reading::Extra if automaton.declaration(symbol.symbol).is_some() => {
                automaton.leaves_for(symbol, self.schema).first().map(|place| place.0)
            }
            _ => None,
        };
        let previous = preceding(child).next().map_or_else(String::new, |previous| quoted(previous.qualified_name()));
        let message = match place.map(|place| automaton.relation(&state, place)) {
            Some(Relation::Missing(missing)) => {
                let missing = self.without_displaced(automaton, missing, repairs);
                let is_adopted = matches!(reading, Reading::At(..));
                let later = following(child)
                    .take(LOOKAHEAD * 8)
                    .find(|sibling| self.opens_any(automaton, &missing, self.name(sibling.id())));
                match later {
                    _ if missing.is_empty() && is_adopted => return,
                    Some(later) if !is_adopted || self.is_stranded(child, later, automaton, place) => {
                        repairs.excused.extend(is_adopted.then_some(later.id()));
                        format!(
                            "{name} is out of order in {owner}; it belongs after {}",
                            quoted(later.qualified_name())
                        )
                    }
                    _ if is_adopted => {
                        let message = format!(
                            "{owner} lacks {} before {name}",
                            self.describe_missing(automaton, &missing, child)
                        );
                        let finding =
                            Finding::new(report::CONTENT, "cvc-complex-type.2.4", child, automaton.origin(missing[0]));
                        return self.report(finding, message);
                    }
                    _ => self.unexpected(child, automaton, &state, expected),
                }
            }
            Some(Relation::Repeated(1)) => format!("{name} may occur only once here in {owner}"),
            Some(Relation::Repeated(count)) => format!("{name} may occur at most {count} times here in {owner}"),
            Some(Relation::Earlier) => {
                let place = place.unwrap_or_default();
                let is_repeat =
                    preceding(child).take(LOOKAHEAD * 8).any(|sibling| sibling.name_id() == child.name_id());
                if is_repeat && !automaton.repeats(place) {
                    format!("{name} may occur only once in {owner}")
                } else {
                    let successor = self.successors(child, automaton, place).last();
                    let successor = successor.map_or(previous, |sibling| quoted(sibling.qualified_name()));
                    format!("{name} is out of order in {owner}; it belongs earlier, before {successor}")
                }
            }
            Some(Relation::Excluded) => format!("{name} is not allowed together with {previous} in {owner}"),
            None => match self.near_miss(child, &self.names_of(expected)) {
                Some((_, message)) => message,
                None => self.unexpected(child, automaton, &state, expected),
            },
        };
        let origin = place.map_or(origin, |place| automaton.origin(place));
        self.report(Finding::new(report::ELEMENT, "cvc-complex-type.2.4", child, origin), message);
    }

    fn unexpected(&self, child: Node<'a>, automaton: &Automaton, state: &State, expected: &[Matched]) -> String {
        let parent = child.parent().unwrap_or(child);
        let end = automaton.accepts(state).then(|| format!("the end of {}", quoted(parent.qualified_name())));
        format!("{}; expected {}", not_allowed(child), self.describe_choice(expected, child, end))
    }

    #[cold]
    pub(in crate::validators::xsd::validate) fn report_missing_children(&mut self) {
        let Some(frame) = self.open.last() else { return };
        let (automaton, element) = (frame.automaton, self.document.node(frame.governed.element));
        let name = quoted(element.qualified_name());
        let mut origin = self.schema[frame.governed.type_id].origin;
        let mut message = format!("{name} lacks a required child");
        if self.affords(automaton.size() as u64 * 50) {
            let all = automaton.missing_at_end(&frame.state);
            let missing =
                self.without_displaced(automaton, all.clone(), frame.repairs.as_deref().unwrap_or(&Repairs::default()));
            match missing.first() {
                Some(&first) => {
                    origin = automaton.origin(first);
                    message = format!("{name} lacks {}", self.describe_missing(automaton, &missing, element));
                    let is_wanted = |child: Node<'a>| self.opens_any(automaton, &missing[..1], self.name(child.id()));
                    if let Some(last) =
                        element.child_elements().last().filter(|_| element.child_elements().any(is_wanted))
                    {
                        message += &format!(" after the last {}", quoted(last.qualified_name()));
                    }
                }
                None if !all.is_empty() => return,
                None => {}
            }
        }
        self.report(Finding::new(report::CONTENT, "cvc-complex-type.2.4", element, origin), message);
    }

    fn describe_missing(&self, automaton: &Automaton, missing: &[Position], place: Node<'a>) -> String {
        let describe = |&particle: &Position| {
            let leaves: Vec<_> = automaton.openers(particle).into_iter().map(|(_, leaf)| leaf).collect();
            let choice = self.describe_choice(&leaves, place, None);
            let is_present = automaton.repeats(particle) && automaton.min_occurs(particle) > 1;
            if is_present {
                format!("{choice} (at least {} are required)", automaton.min_occurs(particle))
            } else {
                choice
            }
        };
        report::enumerate(missing.iter().map(describe), missing.len())
    }

    fn describe_choice(&self, leaves: &[Matched], place: Node<'a>, last: Option<String>) -> String {
        let names = self.names_of(leaves);
        let wildcards = leaves
            .iter()
            .filter_map(|leaf| if let Matched::Wildcard(id) = leaf { Some(&self.schema[*id]) } else { None });
        let mut parts = Vec::from_iter((!names.is_empty()).then(|| self.list_names(place, names)));
        parts.extend(wildcards.take(2).map(|wildcard| wildcard.describe("element", &self.schema.symbols)).chain(last));
        match &parts[..] {
            [] => "an element that the schema leaves no way to write".to_owned(),
            [names, ..] if names.contains("` or ") => parts.join(", or "),
            _ => parts.join(" or "),
        }
    }
}

pub(super) fn not_allowed(child: Node<'_>) -> String {
    let parent = child.parent().unwrap_or(child);
    format!("{} is not allowed here in {}", quoted(child.qualified_name()), quoted(parent.qualified_name()))
}
