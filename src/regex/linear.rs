//! Matching in linear time, for every pattern without a back-reference.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, meta};
use regex_syntax::hir::{Capture, Class, ClassUnicode, Hir, HirKind, Look, Repetition};
use smallvec::{SmallVec, smallvec};

use super::alphabet::Alphabet;
use super::metered::Metered;
use super::syntax::{LONG_REPEAT, Pattern, Term};
use super::{Groups, SIZE_LIMIT};

/// A class with more ranges than this is worth a reduced alphabet.
const FEW_RANGES: usize = 16;

#[derive(Debug)]
pub struct Linear {
    automaton: meta::Regex,
    alphabet: Option<Alphabet>,
    hir: Hir,
    metered: OnceLock<Option<Box<Metered>>>,
    /// How many positions the pattern has, with its counted repeats written out.
    pub size: usize,
}

impl Linear {
    /// `None` if the automaton would be too large. One that is `unbounded` ignores the maximums of long repeats.
    pub fn new(pattern: &Pattern, unbounded: bool) -> Option<Self> {
        let mut classes: Vec<_> =
            pattern.classes.iter().map(|class| class.characters(pattern.flags.ignore_case)).collect();
        let has_large_class = classes.iter().any(|class| class.ranges().len() > FEW_RANGES);
        let alphabet = has_large_class.then(|| Alphabet::reduce(&mut classes));
        let hir = translate(&pattern.root, &classes, pattern.flags.multi_line, unbounded);
        let config = meta::Config::new().nfa_size_limit(Some(SIZE_LIMIT));
        let automaton = meta::Builder::new().configure(config).build_from_hir(&hir).ok()?;
        Some(Self { automaton, alphabet, size: size(&hir), hir, metered: OnceLock::new() })
    }

    pub fn metered(&self) -> Option<&Metered> {
        self.metered.get_or_init(|| Metered::new(&self.hir).map(Box::new)).as_deref()
    }

    /// The text in the reduced alphabet, which the other methods expect.
    pub fn prepare<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.alphabet.as_ref().map_or(Cow::Borrowed(text), |alphabet| alphabet.rewrite(text))
    }

    pub fn is_match(&self, prepared: &str) -> bool {
        self.automaton.is_match(prepared)
    }

    pub fn find(&self, prepared: &str, from: usize, groups: &mut Groups) {
        self.search(&Input::new(prepared).range(from..), groups);
    }

    /// The groups of a match whose range is known.
    pub fn capture_groups(&self, prepared: &str, found: Range<usize>, groups: &mut Groups) {
        self.search(&Input::new(prepared).range(found).anchored(Anchored::Yes), groups);
    }

    fn search(&self, input: &Input, groups: &mut Groups) {
        let mut slots: SmallVec<[Option<NonMaxUsize>; 16]> = smallvec![None; groups.len() * 2];
        let found = self.automaton.search_slots(input, &mut slots);
        for (group, pair) in groups.iter_mut().zip(slots.chunks(2)) {
            *group = found.and(pair[0].zip(pair[1])).map(|(start, end)| start.get()..end.get());
        }
    }
}

fn size(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Literal(bytes) => bytes.0.len(),
        HirKind::Repetition(repeat) => {
            size(&repeat.sub).saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize)
        }
        kind => kind.subs().iter().map(size).fold(1, usize::saturating_add),
    }
}

fn translate(term: &Term, classes: &[ClassUnicode], multi_line: bool, unbounded: bool) -> Hir {
    let inner = |term| translate(term, classes, multi_line, unbounded);
    match term {
        Term::Char(c) => Hir::literal([*c as u8]),
        Term::Class(index) => Hir::class(Class::Unicode(classes[*index].clone())),
        Term::Start => Hir::look(if multi_line { Look::StartLF } else { Look::Start }),
        Term::End => Hir::look(if multi_line { Look::EndLF } else { Look::End }),
        Term::BackReference(_) => unreachable!("patterns with back-references go to the backtracking engine"),
        Term::Capture(number, term) => {
            Hir::capture(Capture { index: *number as u32, name: None, sub: Box::new(inner(term)) })
        }
        Term::Sequence(terms) => Hir::concat(terms.iter().map(inner).collect()),
        Term::Choice(terms) => Hir::alternation(terms.iter().map(inner).collect()),
        Term::Repeat { term, min, max, greedy } => {
            let max = max.filter(|max| !unbounded || *max < LONG_REPEAT);
            Hir::repetition(Repetition { min: *min, max, greedy: *greedy, sub: Box::new(inner(term)) })
        }
    }
}
