//! The command line: flags, progress and exit codes.

mod args;
mod check;
mod console;
mod examples;
mod inputs;
mod interrupt;
mod manual;
mod merge;
mod reference;
mod report_run;
mod rules;
mod settings;
mod timings;
mod xpath;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::Parser;

use crate::check::catch_panic;
use crate::diagnostic::Failure;
use args::{Cli, Command};
use console::Console;

const MAX_THREADS: usize = 1024;
const WORKER_STACK: usize = 8 << 20;

/// The exit codes. A worse one compares as greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Passed = 0,
    Findings = 1,
    NotDone = 2,
}

/// Runs `xprobe` on the process's arguments.
pub fn run_command_line() -> ExitCode {
    let Cli { command, color, quiet } = Cli::parse();
    let mut console = Console::new(color, quiet);
    // Every panic is caught and reported with its file. The default message would bypass the escaping of its text.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let outcome = catch_panic(|| match command {
        Command::Check(args) => check::run(*args, &mut console),
        Command::Xpath(args) => xpath::run(args, &console),
        Command::Rules(args) => rules::list(args, &console),
        Command::Explain(args) => rules::explain(args, &console),
        Command::Test(args) => examples::run(args, &console),
        Command::Merge(args) => merge::run(args, &console),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { command, output } => manual::man(command, output),
        Command::Schema { kind } => manual::schema(kind),
    });
    let status = outcome.unwrap_or_else(|panic| Err(panic.failure(None))).unwrap_or_else(|failure| {
        console.failure(&failure);
        Status::NotDone
    });
    ExitCode::from(status as u8)
}

/// Sets up the threads for the rest of the process. The calling thread is one of them.
fn start_threads(jobs: Option<NonZeroUsize>) -> Result<(), Failure> {
    let count = jobs.map_or(0, |jobs| jobs.get().min(MAX_THREADS));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(WORKER_STACK).use_current_thread();
    pool.build_global().map_err(|error| Failure::with_help(format!("cannot start threads: {error}"), "lower --jobs"))
}

/// Writes a command's whole output.
fn print(text: impl AsRef<[u8]>) -> Result<Status, Failure> {
    let mut output = crate::files::Output::stdout();
    output.write(text)?;
    output.commit()?;
    Ok(Status::Passed)
}
