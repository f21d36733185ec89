//! The regular expressions of XML Schema, and XPath's extension of them.
//!
//! A pattern is parsed at once, which is cheap and finds every syntax error, and compiled on first use.

mod alphabet;
mod backtracking;
mod classes;
mod error;
mod linear;
mod metered;
mod search;
mod syntax;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use backtracking::Backtracking;
use error::Result;
pub use error::{Error, ErrorKind};
use linear::Linear;
pub use search::Search;
pub use syntax::Version;
use syntax::{Flags, Pattern};

/// The most bytes that one automaton may take.
const SIZE_LIMIT: usize = 64 << 20;

/// The backtracking engine does not report its steps, so a search tries these limits in turn and is charged the first
/// that is enough.
const BACKTRACK_LIMITS: [usize; 3] = [2_000, 200_000, 10_000_000];

/// Where each group matched. The whole match comes first.
pub type Groups = [Option<Range<usize>>];

#[derive(Debug)]
pub struct Regex {
    source: String,
    flags: String,
    pattern: Pattern,
    /// The exact automaton, and a smaller one for texts too short to reach a long repeat's maximum.
    linear: [OnceLock<Result<Box<Linear>>>; 2],
    backtracking: [OnceLock<Result<Box<Backtracking>>>; BACKTRACK_LIMITS.len()],
}

impl Regex {
    /// A pattern in XPath's dialect, with the flags of `fn:matches`.
    pub fn new(source: &str, flags: &str) -> Result<Self> {
        let parsed = Flags::parse(flags).map_err(|letter| Error::new(ErrorKind::UnknownFlag(letter), source))?;
        Self::parse(source, flags, parsed)
    }

    /// A `pattern` facet. It matches only a whole text, `^` and `$` are ordinary characters, and it has no
    /// back-references, reluctant quantifiers or `(?:`, so matching never backtracks.
    pub fn xml_schema(source: &str, version: Version) -> Result<Self> {
        Self::parse(source, "", Flags { xml_schema: Some(version), ..Flags::default() })
    }

    fn parse(source: &str, flags: &str, parsed: Flags) -> Result<Self> {
        let pattern = Pattern::parse(source, parsed).map_err(|reason| Error::new(ErrorKind::Syntax(reason), source))?;
        let (source, flags) = (source.to_owned(), flags.to_owned());
        Ok(Self { source, flags, pattern, linear: Default::default(), backtracking: Default::default() })
    }

    /// For a pattern that is computed at run time. Each thread caches the most recent ones.
    pub fn cached(source: &str, flags: &str) -> Result<Arc<Self>> {
        const CAPACITY: usize = 256;
        thread_local!(static RECENT: RefCell<HashMap<String, Arc<Regex>>> = RefCell::default());
        RECENT.with_borrow_mut(|recent| {
            if let Some(regex) = recent.get(source).filter(|regex| regex.flags == flags) {
                return Ok(regex.clone());
            }
            if recent.len() == CAPACITY {
                recent.clear();
            }
            let regex = Arc::new(Self::new(source, flags)?);
            recent.insert(source.to_owned(), regex.clone());
            Ok(regex)
        })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// A measure of what compiling it will cost: its positions, with counted repeats written out.
    pub fn size(&self) -> usize {
        self.pattern.root.size()
    }

    /// Whether the `q` flag is set.
    pub fn is_literal(&self) -> bool {
        self.pattern.flags.literal
    }

    /// For each capturing group from the first, the number of the group around it, or 0.
    pub fn group_parents(&self) -> &[usize] {
        &self.pattern.group_parents
    }

    pub fn is_match(&self, text: &str) -> Result<bool> {
        self.test(text).map(|(found, _)| found)
    }

    /// Whether there is a match, and the [work](Search::work) that the search took.
    pub fn test(&self, text: &str) -> Result<(bool, usize)> {
        if text.len() < self.pattern.shortest_match {
            return Ok((false, 0));
        }
        if !self.pattern.has_back_reference && !self.may_misread_last_line(text) {
            let linear = self.linear(text)?;
            if linear.size.saturating_mul(text.len()) <= search::unmetered_budget(text) {
                return Ok((linear.is_match(&linear.prepare(text)), 0));
            }
        }
        let mut search = self.search(text, false)?;
        Ok((search.has_match()?, search.work()))
    }

    /// Refuses a pattern that matches an empty string, which no function can split at or replace.
    pub fn require_progress(&self) -> Result<()> {
        if self.is_match("")? {
            return Err(Error::new(ErrorKind::MatchesEmpty, &self.source));
        }
        Ok(())
    }

    /// The matches in `text`, from left to right. Without `with_groups`, each gives only the whole match.
    pub fn search<'r, 't>(&'r self, text: &'t str, with_groups: bool) -> Result<Search<'r, 't>> {
        let possible = text.len() >= self.pattern.shortest_match;
        let linear = (possible && !self.pattern.has_back_reference).then(|| self.linear(text)).transpose()?;
        let count = if with_groups { self.group_parents().len() + 1 } else { 1 };
        Ok(Search::new(self, text, linear, if possible { 0 } else { usize::MAX }, count))
    }

    /// In multi-line mode no line starts after a final newline, which only the backtracking engine can express.
    fn may_misread_last_line(&self, text: &str) -> bool {
        self.pattern.flags.multi_line && text.ends_with('\n')
    }

    fn linear(&self, text: &str) -> Result<&Linear> {
        let unbounded = self.pattern.min_long_repeat.is_some_and(|max| text.len() <= max as usize);
        self.built(&self.linear[usize::from(unbounded)], || Linear::new(&self.pattern, unbounded))
    }

    fn backtracking(&self, tier: usize) -> Result<&Backtracking> {
        self.built(&self.backtracking[tier], || Backtracking::new(&self.pattern, BACKTRACK_LIMITS[tier]))
    }

    fn built<'r, T>(&self, cell: &'r OnceLock<Result<Box<T>>>, build: impl FnOnce() -> Option<T>) -> Result<&'r T> {
        cell.get_or_init(|| build().map(Box::new).ok_or_else(|| self.too_large())).as_deref().map_err(Error::clone)
    }

    fn too_large(&self) -> Error {
        Error::new(ErrorKind::TooLarge, &self.source)
    }
}
