//! Which rulesets judged how many files.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::numbers::counted;
use crate::diagnostic::Warning;
use crate::validators::{Coverage, Ruleset};

const MAX_NAMED: usize = 8;
const MAX_REASONS: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CoverageCounts {
    /// Files, by the name of a ruleset that checked them.
    checked_by: BTreeMap<String, usize>,
    /// Files that no ruleset checked.
    only_well_formed: usize,
    /// Files whose grammar could not be used.
    unvalidated: usize,
    /// By the name of a ruleset that has reached no file: why it skipped how many. `None` once it has reached one.
    skipped_by: BTreeMap<String, Option<BTreeMap<String, usize>>>,
}

impl CoverageCounts {
    /// Counts one well-formed file.
    pub fn count(&mut self, coverage: &[(Arc<Ruleset>, Coverage)]) {
        for (index, (ruleset, outcome)) in coverage.iter().enumerate() {
            let reasons = entry(&mut self.skipped_by, &ruleset.name, || Some(BTreeMap::new()));
            match (outcome, &mut *reasons) {
                (Coverage::Skipped(reason), Some(reasons)) if reasons.len() < MAX_REASONS => {
                    *entry(reasons, reason, || 0) += 1
                }
                (Coverage::Skipped(_), _) => {}
                _ => *reasons = None,
            }
            // A grammar and the rules embedded in it have one name.
            let is_counted = |(other, outcome): &(Arc<Ruleset>, Coverage)| {
                other.name == ruleset.name && *outcome == Coverage::Checked
            };
            if *outcome == Coverage::Checked && !coverage[..index].iter().any(is_counted) {
                *entry(&mut self.checked_by, &ruleset.name, || 0) += 1;
            }
        }
        self.only_well_formed += usize::from(!coverage.iter().any(|(_, outcome)| *outcome == Coverage::Checked));
        self.unvalidated += usize::from(coverage.iter().any(|(_, outcome)| *outcome == Coverage::Unvalidated));
    }

    pub fn add(&mut self, other: &CoverageCounts) {
        for (name, files) in &other.checked_by {
            let total = entry(&mut self.checked_by, name, || 0);
            *total = total.saturating_add(*files);
        }
        self.only_well_formed = self.only_well_formed.saturating_add(other.only_well_formed);
        self.unvalidated = self.unvalidated.saturating_add(other.unvalidated);
        for (name, reasons) in &other.skipped_by {
            entry(&mut self.skipped_by, name, || reasons.clone()).take_if(|_| reasons.is_none());
        }
    }

    /// One for each named ruleset that reached no file, with its most frequent reason.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.skipped_by.iter().filter_map(|(name, reasons)| {
            let (reason, _) = reasons.as_ref()?.iter().max_by_key(|(_, files)| **files)?;
            Some(Warning::new(format!("the ruleset `{name}` checked no file: {reason}")))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.checked_by.is_empty() && self.only_well_formed == 0
    }
}

/// Copies the key only when it is new.
fn entry<'a, T>(map: &'a mut BTreeMap<String, T>, key: &str, initial: impl FnOnce() -> T) -> &'a mut T {
    if !map.contains_key(key) {
        map.insert(key.to_owned(), initial());
    }
    map.get_mut(key).expect("the key is there by now")
}

/// As in `3 files against dtd, 2 against house, 1 only for being well-formed`.
impl fmt::Display for CoverageCounts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rulesets: Vec<_> = self.checked_by.iter().collect();
        rulesets.sort_by_key(|(_, files)| std::cmp::Reverse(**files));
        let against = |(name, files): &(&String, &usize)| format!("{} against {name}", counted(**files, "file"));
        let mut parts: Vec<_> = rulesets.iter().take(MAX_NAMED).map(against).collect();
        if rulesets.len() > MAX_NAMED {
            parts.push(format!("others against {}", counted(rulesets.len() - MAX_NAMED, "more ruleset")));
        }
        if self.only_well_formed > 0 {
            parts.push(format!("{} only for being well-formed", counted(self.only_well_formed, "file")));
        }
        out.write_str(&parts.join(", "))?;
        match self.unvalidated {
            0 => Ok(()),
            files => write!(out, "; {} left unvalidated, for want of a usable grammar", counted(files, "file")),
        }
    }
}
