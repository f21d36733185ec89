//! `--max-findings`: keeps the most severe findings, and the earliest among equals.

use super::Count;
use crate::check::FileReport;
use crate::diagnostic::Severity;

/// Holds at most `limit` findings of each severity until the run's end shows which are wanted.
pub struct Cap {
    limit: usize,
    held: Count,
    reports: Vec<FileReport>,
}

impl Cap {
    pub fn new(limit: usize) -> Cap {
        Cap { limit, held: Count::default(), reports: Vec::new() }
    }

    pub fn offer(&mut self, mut report: FileReport) {
        report.findings.retain(|finding| {
            let has_room = self.held[finding.severity] < self.limit;
            self.held[finding.severity] += usize::from(has_room);
            has_room
        });
        if !report.findings.is_empty() {
            report.findings.shrink_to_fit();
            self.reports.push(report);
        }
    }

    /// What is kept, in the order it came.
    pub fn finish(mut self) -> Vec<FileReport> {
        let (mut quota, mut room) = (Count::default(), self.limit);
        for severity in Severity::ALL {
            quota[severity] = self.held[severity].min(room);
            room -= quota[severity];
        }
        for report in &mut self.reports {
            report.findings.retain(|finding| {
                let is_kept = quota[finding.severity] > 0;
                quota[finding.severity] -= usize::from(is_kept);
                is_kept
            });
        }
        self.reports
    }
}
