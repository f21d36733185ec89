//! Standard error: failures, warnings, the progress bar and the closing summary.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::check::options::Color;
use crate::diagnostic::{Diagnostic, Failure, Severity, Warning};
use crate::report::escape::Plain;
use crate::report::{Summary, TextFormat, counted, grouped};

/// A shorter run shows no progress bar.
const LONG_RUN: Duration = Duration::from_millis(500);
/// From this many findings on, a terminal gets the table of findings by rule, with at most so many rows.
const MANY_FINDINGS: usize = 20;
const MAX_ROWS: usize = 15;

pub struct Console {
    pub color: Option<Color>,
    pub quiet: bool,
}

impl Console {
    pub fn new(color: Option<Color>, quiet: bool) -> Console {
        Console { color, quiet }
    }

    pub fn wants_colour(&self, is_terminal: bool) -> bool {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        match self.color.unwrap_or_default() {
            Color::Always => true,
            Color::Never => false,
            Color::Auto => is_terminal && !is_set("NO_COLOR") && !is_dumb_terminal(),
        }
    }

    pub fn failure(&self, failure: &Failure) {
        self.write_with(|text, out| text.failure(failure, out));
    }

    pub fn diagnostics(&self, diagnostics: &[Diagnostic], severity: Severity) {
        if !diagnostics.is_empty() {
            self.write_with(|text, out| text.diagnostics(diagnostics, severity, out));
        }
    }

    pub fn notice(&self, severity: Severity, message: &str, help: Option<&str>) {
        self.write_with(|text, out| text.notice(severity, message, help, out));
    }

    pub fn warn(&self, warning: &Warning) {
        self.notice(Severity::Warning, &warning.message, warning.help.as_deref());
    }

    /// A line that `--quiet` leaves out.
    pub fn inform(&self, line: &str) {
        if !self.quiet {
            self.write(&format!("{}\n", Plain(line)));
        }
    }

    fn write_with(&self, render: impl FnOnce(&TextFormat, &mut String) -> std::fmt::Result) {
        let mut out = String::new();
        // Half a message is better than none.
        let _ = render(&TextFormat::new(self.wants_colour(io::stderr().is_terminal())), &mut out);
        self.write(&out);
    }

    /// If standard error is gone, there is nobody left to tell.
    pub fn write(&self, text: &str) {
        // The test harness captures only what `eprint!` writes.
        if cfg!(test) { eprint!("{text}") } else { drop(io::stderr().write_all(text.as_bytes())) }
    }

    /// A bar that appears once the run has proved long. `None` unless someone is watching.
    pub fn progress(&self, files: usize) -> Option<ProgressBar> {
        if self.quiet || !io::stderr().is_terminal() || is_dumb_terminal() {
            return None;
        }
        let style = ProgressStyle::with_template("{bar:30} {human_pos}/{human_len} files, {eta} left").ok()?;
        let bar = ProgressBar::with_draw_target(Some(files as u64), ProgressDrawTarget::hidden()).with_style(style);
        let late = bar.clone();
        let reveal = move || {
            std::thread::sleep(LONG_RUN);
            if !late.is_finished() {
                late.set_draw_target(ProgressDrawTarget::stderr());
                late.enable_steady_tick(Duration::from_millis(100));
            }
        };
        std::thread::Builder::new().spawn(reveal).ok().map(|_| bar)
    }

    /// `verb` opens the line, as in "Checked 3 files".
    pub fn summary(&self, verb: &str, summary: &Summary, time: Duration, statistics: bool) {
        let total = summary.total();
        if statistics {
            self.write(&table(summary, usize::MAX));
        } else if !self.quiet && total.all() >= MANY_FINDINGS && io::stderr().is_terminal() {
            self.write(&table(summary, MAX_ROWS));
        }
        if self.quiet {
            return;
        }
        let mut line = format!("{verb} {} in {}: {total}", counted(summary.files, "file"), duration(time));
        for (count, what) in [
            (summary.baseline.hidden, "in the baseline"),
            (summary.baseline.gone, "in the baseline no longer found"),
            (summary.repeats, "repeated from a shared DTD and not shown"),
            (summary.repeated_rule_errors, "more of the same rule errors not shown"),
            (summary.left_out, "left out of the report"),
        ] {
            if count > 0 {
                let _ = write!(line, "; {} {what}", grouped(count));
            }
        }
        if !summary.is_complete() {
            let _ = write!(line, "; not done in full, after {}", counted(summary.unchecked.len(), "failure"));
        }
        if !summary.coverage.is_empty() {
            let _ = write!(line, "\n  {}", Plain(&summary.coverage.to_string()));
        }
        self.write(&(line + "\n"));
    }
}

fn is_dumb_terminal() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

fn table(summary: &Summary, most_rows: usize) -> String {
    let mut rules = summary.by_id();
    rules.sort_by_key(|(_, count)| std::cmp::Reverse(count.all()));
    let mut text = format!("{:>9}  {:<8}  rule\n", "findings", "severity");
    for (rule, count) in rules.iter().take(most_rows) {
        let (findings, severity) = (grouped(count.all()), count.highest_severity().unwrap_or(rule.severity));
        let _ = writeln!(text, "{findings:>9}  {severity:<8}  {}", Plain(&rule.id));
    }
    if let Some(more) = rules.len().checked_sub(most_rows).filter(|&more| more > 0) {
        let _ = writeln!(text, "{:>9}  and {} more; --statistics lists all", "", counted(more, "rule"));
    }
    text + "\n"
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.2} s"),
    }
}
