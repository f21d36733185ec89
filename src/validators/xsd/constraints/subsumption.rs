//! Content type restricts (Complex Content): whether one automaton accepts all that another does.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::Checker;
use crate::validators::xsd::content::{Automaton, Matched, State};
use crate::validators::xsd::limits::MAX_RESTRICTION_STATES;
use crate::validators::xsd::symbols::{Name, Namespace, Symbol};
use crate::validators::xsd::wildcard::{ProcessContents, sorted};

/// Why content is not a restriction of other content.
pub enum Mismatch {
    Because(String),
    /// It could not be decided within the limit.
    TooComplex,
}

/// Each pair of states, with the pair that it was reached from and the name that led to it.
type Visited = IndexMap<(State, State), Option<(usize, Name)>, RandomState>;

impl Checker<'_> {
    /// Searches breadth first for children that `derived` allows and `base` does not.
    pub(super) fn find_counterexample(&mut self, derived: &Automaton, base: &Automaton) -> Result<(), Mismatch> {
        let (schema, alphabet) = (self.schema, self.alphabet(derived, base));
        let mut visited = Visited::from_iter([((State::start(), State::start()), None)]);
        let mut index = 0;
        while let Some((pair, _)) = visited.get_index(index) {
            let (own, inherited) = pair.clone();
            if derived.accepts(&own) && !base.accepts(&inherited) {
                let reason = format!("the base cannot end {}", self.describe_path(&visited, index));
                return Err(Mismatch::Because(reason));
            }
            let cost = alphabet.len() * (20 + own.size() + inherited.size());
            if visited.len() > MAX_RESTRICTION_STATES || !self.budget.spend(cost as u64) {
                return Err(Mismatch::TooComplex);
            }
            for &name in &alphabet {
                let mut own = own.clone();
                let Some(matched) = derived.step(&mut own, name, schema, self.budget) else { continue };
                let mut inherited = inherited.clone();
                let Some(allowed) = base.step(&mut inherited, name, schema, self.budget) else {
                    let (subject, place) = (self.describe_name(name), self.describe_path(&visited, index));
                    return Err(Mismatch::Because(format!("the base does not allow {subject} {place}")));
                };
                if let Some(problem) = self.binding_mismatch(name, matched, allowed) {
                    return Err(Mismatch::Because(format!("{} {problem}", self.describe_name(name))));
                }
                visited.entry((own, inherited)).or_insert(Some((index, name)));
            }
            index += 1;
        }
        Ok(())
    }

    /// A name of each kind that the two automata can tell apart.
    fn alphabet(&mut self, derived: &Automaton, base: &Automaton) -> Vec<Name> {
        let schema = self.schema;
        let mut symbols: Vec<_> = derived.names().collect();
        let mut namespaces = Vec::new();
        if derived.wildcards().next().is_some() {
            symbols.extend(base.names());
            namespaces.extend([Namespace::ABSENT, Namespace::UNKNOWN]);
            for wildcard in derived.wildcards().chain(base.wildcards()).map(|id| &schema[id]) {
                symbols.extend(&wildcard.excluded_names);
                namespaces.extend(&wildcard.namespaces);
                if wildcard.excludes_defined && self.budget.spend_on_components(schema.global_elements.len()) {
                    symbols.extend(schema.global_elements.keys());
                }
            }
        }
        let unnamed = namespaces.into_iter().map(|namespace| Name { symbol: Symbol::UNKNOWN, namespace });
        sorted(symbols.into_iter().map(|symbol| schema.symbols.name(symbol)).chain(unnamed))
    }

    fn binding_mismatch(&self, name: Name, derived: Matched, base: Matched) -> Option<&'static str> {
        let schema = self.schema;
        match (derived, base) {
            (Matched::Element(one), Matched::Element(other)) => self.element_mismatch(one, other),
            (Matched::Element(_), Matched::Wildcard(_)) => None,
            (Matched::Wildcard(one), Matched::Wildcard(other)) => (schema[one].process < schema[other].process)
                .then_some("has a weaker `processContents` than in the base"),
            (Matched::Wildcard(wildcard), Matched::Element(other)) => match schema.global_elements.get(&name.symbol) {
                Some(&global) if schema[wildcard].process != ProcessContents::Skip => {
                    self.element_mismatch(global, other)
                }
                _ => Some("is declared in the base, but matches a wildcard here"),
            },
        }
    }

    fn describe_name(&self, name: Name) -> String {
        match (name.symbol, name.namespace) {
            (Symbol::UNKNOWN, Namespace::UNKNOWN) => "an element of any namespace".to_owned(),
            (Symbol::UNKNOWN, Namespace::ABSENT) => "any element in no namespace".to_owned(),
            (Symbol::UNKNOWN, namespace) => format!("any element in `{}`", self.schema.symbols.uri(namespace)),
            (symbol, _) => self.schema.quoted_name(symbol),
        }
    }

    fn describe_path(&self, visited: &Visited, index: usize) -> String {
        const SHOWN: usize = 5;
        let steps = std::iter::successors(visited[index], |&(earlier, _)| visited[earlier]);
        let mut names: Vec<_> = steps.clone().take(SHOWN).map(|(_, name)| self.describe_name(name)).collect();
        names.reverse();
        match steps.count() {
            0 => "at the start".to_owned(),
            count if count <= SHOWN => format!("after {}", names.join(", ")),
            count => format!("after {count} elements that end in {}", names.join(", ")),
        }
    }
}
