//! Where the workers' time went.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use crate::diagnostic::Rule;

/// Summed over all documents and threads.
#[derive(Default)]
pub struct Timings {
    pub reading: Duration,
    pub analyses: Duration,
    pub rules: Duration,
    pub findings: Duration,
    /// By the rule's number.
    by_rule: HashMap<u32, (Duration, Arc<Rule>)>,
}

impl Timings {
    pub fn add_rules<'a>(&mut self, times: impl Iterator<Item = (&'a Arc<Rule>, Duration)>) {
        for (rule, time) in times {
            self.by_rule.entry(rule.number).or_insert_with(|| (Duration::ZERO, rule.clone())).0 += time;
        }
    }

    /// The ids of the rules that took longest, with their times.
    pub fn slowest(&self, count: usize) -> Vec<(&str, Duration)> {
        let mut rules: Vec<_> = self.by_rule.values().filter(|(time, _)| !time.is_zero()).collect();
        rules.sort_unstable_by(|one, other| other.cmp(one));
        rules.into_iter().take(count).map(|(time, rule)| (rule.id.as_str(), *time)).collect()
    }
}
