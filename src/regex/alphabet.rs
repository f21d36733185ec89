//! A reduced alphabet, which keeps automata small.
//!
//! `\w` has some 800 ranges, and an automaton over UTF-8 repeats them for each step of `\w{1,255}`. But a pattern
//! distinguishes only a few equivalence classes of characters. So each non-ASCII character in the text is replaced by
//! the representative of its class, and the automaton knows only those. A representative has the same length in UTF-8
//! as the characters that it replaces, so offsets do not change.

use std::borrow::Cow;

use foldhash::HashMap;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// Where UTF-8 sequences grow longer, and where characters resume after the surrogates.
const FIXED_BOUNDS: [char; 4] = ['\u{80}', '\u{800}', '\u{E000}', '\u{10000}'];

#[derive(Debug)]
pub struct Alphabet {
    /// The first character of each run that no class divides, in order.
    starts: Vec<char>,
    representatives: Vec<char>,
}

impl Alphabet {
    /// Finds the alphabet for `classes`, and narrows them to it.
    pub fn reduce(classes: &mut [ClassUnicode]) -> Self {
        let ranges = classes.iter().flat_map(ClassUnicode::ranges);
        let bounds = ranges.flat_map(|range| [Some(range.start()), char::from_u32(u32::from(range.end()) + 1)]);
        let mut starts: Vec<char> = bounds.flatten().filter(|c| !c.is_ascii()).chain(FIXED_BOUNDS).collect();
        starts.sort_unstable();
        starts.dedup();

        let mut first_of_kind = HashMap::default();
        let kinds = kinds(&starts, classes);
        let representatives: Vec<char> =
            starts.iter().zip(kinds).map(|(start, kind)| *first_of_kind.entry(kind).or_insert(*start)).collect();

        let singles = first_of_kind.into_values().map(|c| ClassUnicodeRange::new(c, c));
        let letters = ClassUnicode::new(singles.chain([ClassUnicodeRange::new('\0', '\x7F')]));
        classes.iter_mut().for_each(|class| class.intersect(&letters));
        Self { starts, representatives }
    }

    pub fn rewrite<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if text.is_ascii() {
            return Cow::Borrowed(text);
        }
        let representative = |c: char| self.representatives[self.starts.partition_point(|start| *start <= c) - 1];
        let mut rewritten = String::with_capacity(text.len());
        rewritten.extend(text.chars().map(|c| if c.is_ascii() { c } else { representative(c) }));
        Cow::Owned(rewritten)
    }
}

/// Numbers the runs, so that two share a number when they agree in length and in every class.
fn kinds(starts: &[char], classes: &[ClassUnicode]) -> Vec<usize> {
    let mut kinds: Vec<usize> = starts.iter().map(|c| c.len_utf8()).collect();
    let mut last_kind = char::MAX.len_utf8();
    for class in classes {
        let mut split_off = HashMap::default();
        for range in class.ranges() {
            let runs = starts.partition_point(|c| *c < range.start())..starts.partition_point(|c| *c <= range.end());
            for kind in &mut kinds[runs] {
                *kind = *split_off.entry(*kind).or_insert_with(|| {
                    last_kind += 1;
                    last_kind
                });
            }
        }
    }
    kinds
}
