//! Lends each document an automaton, and bounds what the document may cost.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::automaton::Automaton;
use super::grammar::Grammar;
use super::validate::{Interruption, Validation};
use crate::diagnostic::Diagnostic;
use crate::validators::interface::{CheckContext, Coverage, Diagnostics, Validator};
use crate::xml::{Document, code};

/// The bytes of derivatives that one thread keeps for one grammar.
const CAPACITY: usize = 16 << 20;
/// The steps that a document may take: so many, and so many more for each node.
const BASE_WORK: u64 = 50_000_000;
const WORK_PER_NODE: u64 = 500;

pub struct GrammarValidator {
    grammar: Grammar,
    /// The automata that no thread is using.
    idle: Mutex<Vec<Automaton>>,
    pub capacity: usize,
    pub base_work: u64,
}

impl GrammarValidator {
    pub fn new(grammar: Grammar) -> Self {
        Self { grammar, idle: Mutex::default(), capacity: CAPACITY, base_work: BASE_WORK }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Automaton>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An automaton's work counts from when it was made, so one that stays within the limit shows that a fresh one
    /// would. Otherwise a fresh one decides. Thus the outcome does not depend on which documents came before.
    pub fn check(&self, document: &Document, out: &mut Diagnostics) {
        let max_work = self.base_work + WORK_PER_NODE * u64::from(document.node_count());
        let mut used = self.idle().pop();
        loop {
            let is_fresh = used.is_none();
            let mut automaton = used.take().unwrap_or_else(|| Automaton::new(&self.grammar, self.capacity));
            automaton.derivatives.max_work = max_work;
            let mut validation = Validation::new(&self.grammar, &mut automaton, document);
            let (outcome, mut findings) = (validation.run(is_fresh), validation.findings);
            match outcome {
                Ok(()) if automaton.was_emptied => {}
                Ok(()) => self.idle().push(automaton),
                Err(Interruption::Full) => continue,
                Err(Interruption::Exhausted) => {
                    findings = exceeded(document, max_work).into_iter().collect();
                    out.coverage = Coverage::Unvalidated;
                }
            }
            return out.found.append(&mut findings);
        }
    }
}

impl Validator for GrammarValidator {
    fn validate(&self, document: &Document, _: &CheckContext<'_>, out: &mut Diagnostics) {
        self.check(document, out);
    }
}

fn exceeded(document: &Document, max_work: u64) -> Option<Diagnostic> {
    let root = document.root_element()?;
    let message = "the document was not validated, since matching it against the grammar exceeds the limit on work";
    let help = format!("it may take {max_work} steps; the grammar can match its content in too many ways at once");
    Some(Diagnostic::new(code::LIMIT_EXCEEDED, message, root.span()?).with_help(help).at_node(root.id()))
}
