//! `--timings`.

use std::fmt::Write;
use std::time::{Duration, Instant};

use super::console::duration;
use crate::check::Engine;
use crate::report::escape::Plain;

const SLOWEST_RULES: usize = 10;

/// The phases of a run by the clock. The first two overlap.
pub struct Stages {
    pub started: Instant,
    pub loading: Stage,
    pub finding: Stage,
    pub checking: Stage,
}

#[derive(Default)]
pub struct Stage(Duration);

impl Stage {
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0 = start.elapsed();
        result
    }
}

impl Stages {
    pub fn start() -> Stages {
        Stages {
            started: Instant::now(),
            loading: Stage::default(),
            finding: Stage::default(),
            checking: Stage::default(),
        }
    }

    pub fn table(&self, engine: &Engine) -> String {
        let timings = engine.timings();
        let by_clock = [
            ("load rulesets", self.loading.0),
            ("find files", self.finding.0),
            ("check and write the report", self.checking.0),
        ];
        let by_thread = [
            ("read and parse", timings.reading),
            ("built-in analyses", timings.analyses),
            ("evaluate rules", timings.rules),
            ("locate findings", timings.findings),
        ];
        let mut text = String::new();
        for (title, rows) in [
            ("Phases", by_clock.to_vec()),
            ("Checking, summed over all threads", by_thread.to_vec()),
            ("Slowest rules", timings.slowest(SLOWEST_RULES)),
        ] {
            if !rows.is_empty() {
                let _ = writeln!(text, "{title}");
            }
            for (name, time) in rows {
                let _ = writeln!(text, "{:>11}  {}", duration(time), Plain(name));
            }
        }
        text
    }
}
