//! The counts of a run.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::AddAssign;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::coverage::CoverageCounts;
use super::numbers::{counted, grouped};
use crate::check::{BaselineCounts, FileReport, Finding};
use crate::diagnostic::{Failure, Rule, Severity, Warning};

#[derive(Default)]
pub struct Summary {
    pub files: usize,
    /// Why the job was not done in full.
    pub unchecked: Vec<Unchecked>,
    pub baseline: BaselineCounts,
    pub coverage: CoverageCounts,
    pub warnings_left_out: usize,
    /// Findings that the cap left out of the report. They are still counted in `by_rule`.
    pub left_out: usize,
    /// Findings that the text report counted but did not show again: errors in a shared grammar, and rule errors.
    pub repeats: usize,
    pub repeated_rule_errors: usize,
    /// The report's reader went away before the end.
    pub was_cut_off: bool,
    pub by_rule: BTreeMap<Arc<Rule>, Count>,
}

/// Something that could not be checked.
#[derive(Clone, Serialize, Deserialize)]
pub struct Unchecked {
    /// `None` for a folder or a glob, whose files are not known.
    pub file: Option<String>,
    pub reason: String,
}

impl Unchecked {
    pub fn new(file: Option<&str>, failure: &Failure) -> Unchecked {
        let reason = match failure {
            Failure::Message { message, .. } => message.clone(),
            Failure::Diagnostics(errors) | Failure::Rulesets { errors, .. } => {
                errors.iter().map(|error| error.message.as_str()).collect::<Vec<_>>().join("; ")
            }
        };
        Unchecked { file: file.map(str::to_owned), reason }
    }
}

impl Summary {
    /// Counts all of a document's report but its findings.
    pub fn count_file(&mut self, report: FileReport) {
        self.files += 1;
        self.baseline.add(report.baseline);
        if report.is_parsed {
            self.coverage.count(&report.coverage);
        }
    }

    /// What only the whole run shows.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<_> = self.coverage.warnings().collect();
        let excused: Vec<_> =
            self.baseline.unchecked.iter().map(|(id, count)| format!("{} {id}", grouped(*count))).collect();
        if !excused.is_empty() {
            let message = format!("the baseline excuses findings that mean \"not checked\": {}", excused.join(", "));
            warnings.push(Warning::with_help(message, "those files pass although rules did not run on all of them"));
        }
        if self.warnings_left_out > 0 {
            warnings.push(Warning::new(format!("{} not shown", counted(self.warnings_left_out, "further warning"))));
        }
        warnings
    }

    pub fn is_complete(&self) -> bool {
        self.unchecked.is_empty()
    }

    pub fn total(&self) -> Count {
        let mut total = Count::default();
        self.by_rule.values().for_each(|count| total += *count);
        total
    }

    /// One entry an id: the first rule that has it, and the findings of all that do.
    pub fn by_id(&self) -> Vec<(&Rule, Count)> {
        let mut rules: Vec<(&Rule, Count)> = Vec::new();
        for (rule, &count) in &self.by_rule {
            match rules.last_mut().filter(|(last, _)| last.id == rule.id) {
                Some((_, total)) => *total += count,
                None => rules.push((rule, count)),
            }
        }
        rules
    }
}

/// Numbers of findings, by severity. It displays as `3 findings (2 errors, 1 note)`.
#[derive(Clone, Copy, Default)]
pub struct Count([usize; Severity::ALL.len()]);

impl Count {
    pub fn by_rule(findings: &[Finding]) -> Vec<(Arc<Rule>, Count)> {
        let mut counts: foldhash::HashMap<*const Rule, (Arc<Rule>, Count)> = Default::default();
        for Finding { rule, severity, .. } in findings {
            counts.entry(Arc::as_ptr(rule)).or_insert_with(|| (rule.clone(), Count::default())).1[*severity] += 1;
        }
        counts.into_values().collect()
    }

    pub fn all(self) -> usize {
        self.0.iter().sum()
    }

    pub fn highest_severity(self) -> Option<Severity> {
        Severity::ALL.into_iter().find(|&severity| self[severity] > 0)
    }
}

impl std::ops::Index<Severity> for Count {
    type Output = usize;

    fn index(&self, severity: Severity) -> &usize {
        &self.0[severity as usize]
    }
}

impl std::ops::IndexMut<Severity> for Count {
    fn index_mut(&mut self, severity: Severity) -> &mut usize {
        &mut self.0[severity as usize]
    }
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Count) {
        Severity::ALL.into_iter().for_each(|severity| self[severity] += other[severity]);
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let present = Severity::ALL.into_iter().filter(|&severity| self[severity] > 0);
        let parts: Vec<String> = present.map(|severity| counted(self[severity], severity.name())).collect();
        match parts.as_slice() {
            [] => out.write_str("no findings"),
            _ => write!(out, "{} ({})", counted(self.all(), "finding"), parts.join(", ")),
        }
    }
}
