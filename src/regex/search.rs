//! Iterates over the matches in one text. They all share one budget of work.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::error::{Error, ErrorKind, Result};
use super::linear::Linear;
use super::metered::{Exhausted, POSITION_COST, Scanner, charge};
use super::{BACKTRACK_LIMITS, Groups, Regex};

/// What each byte of the text adds to a budget.
const PER_BYTE: usize = 100;
/// A pattern with up to this many positions is not charged for finding its groups.
const ORDINARY_SIZE: usize = 200;
const METERED_STEPS: usize = 200_000_000;
/// How many metered steps take about as long as one step of XPath evaluation.
const STEPS_PER_WORK: usize = 8;

/// Searches run at full speed while their worst cases, in positions times bytes, add up to no more than this.
pub fn unmetered_budget(text: &str) -> usize {
    30_000_000 + PER_BYTE * text.len()
}

pub struct Search<'r, 't> {
    regex: &'r Regex,
    text: &'t str,
    linear: Option<(&'r Linear, Cow<'t, str>)>,
    scanner: Option<Box<Scanner<'r>>>,
    from: usize,
    pub(super) remaining: Budgets,
    groups: SmallVec<[Option<Range<usize>>; 4]>,
}

pub(super) struct Budgets {
    pub unmetered: usize,
    pub metered: usize,
    backtracking: usize,
}

impl Budgets {
    fn new(text: &str) -> Self {
        let more = PER_BYTE * text.len();
        Self {
            unmetered: unmetered_budget(text),
            metered: METERED_STEPS + more,
            backtracking: BACKTRACK_LIMITS[2] + more,
        }
    }
}

impl<'r, 't> Search<'r, 't> {
    pub(super) fn new(regex: &'r Regex, text: &'t str, linear: Option<&'r Linear>, from: usize, groups: usize) -> Self {
        let linear = linear.map(|linear| (linear, linear.prepare(text)));
        Self {
            regex,
            text,
            linear,
            scanner: None,
            from,
            remaining: Budgets::new(text),
            groups: smallvec![None; groups],
        }
    }

    /// The range of the next match.
    pub fn next_match(&mut self) -> Result<Option<Range<usize>>> {
        if self.from > self.text.len() {
            return Ok(None);
        }
        let mut settled = false;
        if self.linear.is_some() {
            self.find_linearly()?;
            let Some(found) = &self.groups[0] else { return Ok(None) };
            settled = found.end < self.text.len() || !self.regex.may_misread_last_line(self.text);
            self.from = found.start;
        }
        if !settled {
            self.backtrack()?;
        }
        let Some(found) = self.groups[0].clone() else { return Ok(None) };
        let step = if found.is_empty() { self.text[found.end..].chars().next().map_or(1, char::len_utf8) } else { 0 };
        self.from = found.end + step;
        Ok(Some(found))
    }

    /// The groups of the latest match.
    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// The cost of the metered and backtracking parts of the search, in steps of XPath evaluation.
    pub fn work(&self) -> usize {
        let whole = Budgets::new(self.text);
        (whole.metered - self.remaining.metered + whole.backtracking - self.remaining.backtracking) / STEPS_PER_WORK
    }

    pub(super) fn has_match(&mut self) -> Result<bool> {
        let regex = self.regex;
        let Some((linear, prepared)) = self.linear.as_ref().filter(|_| !regex.may_misread_last_line(self.text)) else {
            return Ok(self.next_match()?.is_some());
        };
        let mut scanner = linear.metered().ok_or_else(|| regex.too_large())?.scanner();
        scanner.is_match(prepared.as_bytes(), &mut self.remaining.metered).map_err(|Exhausted| too_slow(regex))
    }

    fn find_linearly(&mut self) -> Result<()> {
        let Self { regex, linear: Some((linear, prepared)), scanner, from, remaining, groups, .. } = self else {
            return Ok(());
        };
        if scanner.is_none()
            && charge(&mut remaining.unmetered, linear.size.saturating_mul(prepared.len() - *from)).is_ok()
        {
            linear.find(prepared, *from, groups);
            return Ok(());
        }
        let scanner = match scanner {
            Some(scanner) => scanner,
            None => scanner.insert(Box::new(linear.metered().ok_or_else(|| regex.too_large())?.scanner())),
        };
        let too_slow = |Exhausted| too_slow(regex);
        groups[0] = scanner.find(prepared.as_bytes(), *from, &mut remaining.metered).map_err(too_slow)?;
        if let Some(found) = groups[0].clone().filter(|_| groups.len() > 1) {
            // Matches do not overlap, so the groups of a pattern of ordinary size need no charge.
            let width = scanner.max_state_size().min(linear.size).saturating_sub(ORDINARY_SIZE) * POSITION_COST;
            charge(&mut remaining.metered, width.saturating_mul(found.len())).map_err(too_slow)?;
            linear.capture_groups(prepared, found, groups);
        }
        Ok(())
    }

    fn backtrack(&mut self) -> Result<()> {
        for (tier, budget) in BACKTRACK_LIMITS.into_iter().enumerate() {
            // The smallest limit is free, since a text has no more matches than characters.
            if tier > 0 && self.remaining.backtracking == 0 {
                break;
            }
            if self.regex.backtracking(tier)?.find(self.text, self.from, &mut self.groups).is_some() {
                self.remaining.backtracking = self.remaining.backtracking.saturating_sub(budget - BACKTRACK_LIMITS[0]);
                return Ok(());
            }
        }
        Err(Error::new(ErrorKind::BacktrackLimit, &self.regex.source))
    }
}

fn too_slow(regex: &Regex) -> Error {
    Error::new(ErrorKind::StepLimit, &regex.source)
}
