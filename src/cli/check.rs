//! `xprobe check`.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{CheckArgs, FileArgs, ReadingArgs};
use super::config::{Config, Fill};
use super::console::Console;
use super::gate::{self, ReportRun};
use super::timings::Phases;
use super::{Status, interrupt, overwriting, print, start_threads, working_directory};
use crate::check::{
    Base, Baseline, BaselineWriter, Content, Discovery, Engine, EngineOptions, Failure, FileGlobs, Found, Input, Layer,
    Named, PlanSettings, RulesetSource, git_root,
};
use crate::diagnostic::Severity;
use crate::report::escape::{Json, Plain, opens_command};
use crate::report::{Format, Output, ShardInfo, Summary, Unchecked};
use crate::validators::rules::LoadOptions;
use crate::xml::Reader;

pub const STDIN_NAME: &str = "<stdin>";
/// One file below this size is done before more than a second thread could start.
const SMALL_FILE: u64 = 256 << 10;

pub fn run(mut args: CheckArgs, console: &mut Console) -> Result<Status, Failure> {
    let mut phases = Phases::start();
    let working = working_directory()?;
    let mut config = Config::load(&args.config, &working)?;
    console.color.fill(config.color);
    console.quiet.fill(config.quiet);
    let settings = settle(&mut args, &mut config);
    refuse_conflicts(&args)?;
    start_threads(args.jobs.or_else(|| threads_for_one_small_file(&args)))?;

    let (named, stdin) = name_inputs(&args.paths, &args.files)?;
    let rulesets =
        settings.base.rulesets.iter().chain(settings.overrides.iter().flat_map(|(_, layer)| &layer.rulesets));
    let reader = open_reader(&args.reading, rulesets, named.allowed_folders())?;
    let discovery = discovery(&args.files, &mut config, &working)?;
    let has_named_files = !named.files.is_empty();
    let (engine, mut found) = rayon::join(
        || phases.loading.time(|| Engine::new(reader.clone(), settings, engine_options(&args))),
        || phases.finding.time(|| discovery.find(named, &reader)),
    );
    let engine = engine?;
    let ruleset_files = engine.plan.rulebook.entries.iter().flat_map(|entry| &entry.ruleset.files);
    overwriting::refuse(&args, ruleset_files.chain(&config.file))?;
    console.errors(&engine.plan.rulebook.warnings, Severity::Warning);
    if engine.plan.is_idle() {
        console.notice(Severity::Warning, "no rule is on, so only well-formedness is checked", None);
    }
    found.failures.iter().for_each(|failure| console.failure(failure));
    settle_inputs(&mut found, stdin.as_deref(), &args, &working)?;
    if found.inputs.is_empty() && !(args.files.force_exclude && has_named_files) {
        return if found.failures.is_empty() { Err(nothing_to_check()) } else { Ok(Status::NotDone) };
    }

    if args.files.list_files {
        return list_files(&found, &args);
    }

    let job = Job { args: &args, engine: &engine, stdin: stdin.as_deref(), working: &working, console };
    let summary = phases.checking.time(|| job.run(found, &config, &reader))?;
    if args.timings {
        console.write(&phases.table(&engine));
    }
    let status = gate::close("Checked", &summary, phases.started, &args.report, console);
    // The process is about to end, and taking compiled rules apart is slower than many a check.
    std::mem::forget((engine, reader));
    Ok(status)
}

/// Fills the flags in from the configuration, and gives what the two say of rules.
fn settle(args: &mut CheckArgs, config: &mut Config) -> PlanSettings {
    let configured = std::mem::take(&mut config.args);
    let rulesets_replaced = !args.rules.rulesets.is_empty();
    let is_given = |name: &&String| {
        args.rules.phase.as_ref() == Some(name) || args.rules.params.iter().any(|(given, _)| given == *name)
    };
    let names = configured.rules.params.iter().map(|(name, _)| name).chain(&configured.rules.phase);
    let optional = names.filter(|name| rulesets_replaced && !is_given(name)).cloned().collect();
    let cap = args.report.max_findings;
    args.fill(configured);
    // A configured cap is for the report that `merge` makes.
    if writes_shard_record(args) {
        args.report.max_findings = cap;
    }
    let rules = std::mem::take(&mut args.rules);
    args.rules.suppressions = rules.suppressions;
    let rulesets = rules.rulesets.into_iter().map(RulesetSource::Named).collect();
    PlanSettings {
        base: Layer { rulesets, ..std::mem::take(&mut config.base) },
        overrides: std::mem::take(&mut config.overrides),
        load: LoadOptions { params: rules.params, phase: rules.phase },
        with_dtd: args.reading.dtd.is_some(),
        select: rules.select,
        ignore: rules.ignore,
        rulesets_replaced,
        optional,
    }
}

fn writes_shard_record(args: &CheckArgs) -> bool {
    args.files.shard.is_some() && args.report.format == Some(Format::Jsonl)
}

fn refuse_conflicts(args: &CheckArgs) -> Result<(), Failure> {
    if args.write_baseline.is_some() && args.files.shard.is_some_and(|share| share.count > 1) {
        let help = "write the baseline in one run over all the files";
        return Err(Failure::with_help("a baseline written by one shard would lack the others' findings", help));
    }
    if writes_shard_record(args) && args.report.max_findings.is_some() {
        return Err(Failure::with_help("a shard's report must be whole", "give --max-findings to `xprobe merge`"));
    }
    let hiding = [
        (args.write_baseline.is_some(), "a baseline", "write the baseline in a run with another format"),
        (args.baseline.is_some(), "a baseline", "give --no-baseline, or choose another format"),
        (args.rules.suppressions, "suppression comments", "give --no-suppressions, or choose another format"),
    ];
    if let Some((_, what, help)) =
        hiding.into_iter().find(|(is_on, ..)| *is_on && args.report.format == Some(Format::Svrl))
    {
        return Err(Failure::with_help(
            format!("an SVRL report records every assertion, so it cannot honour {what}"),
            help,
        ));
    }
    Ok(())
}

fn threads_for_one_small_file(args: &CheckArgs) -> Option<NonZeroUsize> {
    let [path] = args.paths.as_slice() else { return None };
    let is_small = path.metadata().is_ok_and(|found| found.is_file() && found.len() < SMALL_FILE);
    NonZeroUsize::new(2).filter(|_| is_small && args.files.files_from.is_none())
}

/// The named paths, and the name of standard input if it is among them.
pub fn name_inputs(paths: &[PathBuf], files: &FileArgs) -> Result<(Named, Option<Box<str>>), Failure> {
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let is_only_input = paths.is_empty() && files.files_from.is_none();
    let reads_stdin = paths.iter().any(is_stdin) || (is_only_input && files.stdin_filename.is_some());
    let stdin = reads_stdin.then(|| Input::new(files.stdin_filename.as_deref().unwrap_or(STDIN_NAME.as_ref())));
    let list = match &files.files_from {
        Some(path) if is_stdin(path) && reads_stdin => {
            return Err(Failure::new("standard input cannot be both a document and the list of files"));
        }
        Some(path) => {
            let read = if is_stdin(path) { read_stdin() } else { std::fs::read(path) };
            read.map_err(|error| Failure::io("read", path, &error))?
        }
        None => Vec::new(),
    };
    let mut arguments: Vec<PathBuf> = paths.iter().filter(|path| !is_stdin(path)).cloned().collect();
    if is_only_input && !reads_stdin {
        arguments.push(".".into());
    }
    let mut named = Named::classify(&arguments, &list);
    let name = stdin.as_ref().map(|input| input.name.clone());
    named.files.extend(stdin);
    Ok((named, name))
}

pub fn read_stdin() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A reader that may also read in `folders` and beside the rulesets.
pub fn open_reader<'a>(
    reading: &ReadingArgs,
    rulesets: impl IntoIterator<Item = &'a RulesetSource>,
    mut folders: Vec<PathBuf>,
) -> Result<Arc<Reader>, Failure> {
    if let Some(path) = reading.allow_path.iter().find(|path| !path.exists()) {
        return Err(Failure::new(format!("--allow-path names {}, which does not exist", path.display())));
    }
    folders.extend(rulesets.into_iter().filter_map(RulesetSource::file).cloned());
    Reader::new(reading.reader_options(folders)).map(Arc::new).map_err(|error| Failure::new(error.to_string()))
}

fn discovery(files: &FileArgs, config: &mut Config, working: &Path) -> Result<Discovery, Failure> {
    let globs = |patterns: &[String], configured: Option<FileGlobs>| match patterns {
        [] => Ok(configured),
        _ => FileGlobs::new(patterns.iter().map(String::as_str), Base::new(working, working)).map(Some),
    };
    Ok(Discovery {
        include: globs(&files.include, config.include.take())?,
        exclude: globs(&files.exclude, config.exclude.take())?,
        force_exclude: files.force_exclude,
    })
}

fn engine_options(args: &CheckArgs) -> EngineOptions {
    let mut detail = args.report.format.unwrap_or_default().detail(writes_shard_record(args));
    detail.identities |= args.baseline.is_some() || args.write_baseline.is_some();
    EngineOptions {
        xinclude: args.reading.xinclude,
        suppressions: args.rules.suppressions,
        timed: args.timings,
        detail,
    }
}

/// An earlier report in a checked folder is no input, and a named input must not be overwritten.
fn settle_inputs(found: &mut Found, stdin: Option<&str>, args: &CheckArgs, working: &Path) -> Result<(), Failure> {
    let here = Base::new(working, working);
    found.drop_other_spellings(&here);
    for written in args.report.output.iter().chain(&args.write_baseline).filter(|path| path.is_file()) {
        let name = here.relative(&Input::new(written).name).into_owned();
        let is_same = |other: &str| other.rsplit('/').next() == name.rsplit('/').next() && here.relative(other) == name;
        if args.paths.iter().any(|path| is_same(&Input::new(path).name)) {
            return Err(Failure::new(format!("{name} is to be checked, so it cannot be written to")));
        }
        found.inputs.retain(|input| !is_same(&input.name) || Some(&*input.name) == stdin);
    }
    Ok(())
}

fn list_files(found: &Found, args: &CheckArgs) -> Result<Status, Failure> {
    let names = found
        .inputs
        .iter()
        .map(|input| &*input.name)
        .filter(|name| args.files.shard.is_none_or(|share| share.holds(name)));
    let line = |name| match args.report.format {
        Some(Format::Jsonl) => format!("{{\"file\":{}}}\n", Json(name)),
        _ => format!("{}{}\n", if opens_command(name) { "./" } else { "" }, Plain(name)),
    };
    print(names.map(line).collect::<String>())?;
    Ok(if found.failures.is_empty() { Status::Passed } else { Status::NotDone })
}

pub fn nothing_to_check() -> Failure {
    let help =
        "a folder yields files with XML extensions that are not ignored or excluded; `--include '*.ext'` takes others";
    Failure::with_help("no file to check", help)
}

struct Job<'a> {
    args: &'a CheckArgs,
    engine: &'a Engine,
    stdin: Option<&'a str>,
    working: &'a Path,
    console: &'a Console,
}

impl Job<'_> {
    fn run(&self, found: Found, config: &Config, reader: &Reader) -> Result<Summary, Failure> {
        let Job { args, engine, working, console, .. } = *self;
        let Found { mut inputs, failures } = found;
        let shard = args.files.shard.filter(|_| writes_shard_record(args));
        let switches = [
            ("xinclude", args.reading.xinclude),
            ("suppressions", args.rules.suppressions),
            ("dtd", args.reading.dtd.is_some()),
            ("baseline", args.baseline.is_some()),
        ];
        let switches = switches.into_iter().filter_map(|(name, is_on)| is_on.then_some(name));
        let shard = shard.map(|share| ShardInfo::new(share, &inputs, engine.plan.terms().chain(switches), working));
        if let Some(share) = args.files.shard {
            inputs.retain(|input| share.holds(&input.name));
        }
        let baseline = args.baseline.as_ref().filter(|_| args.write_baseline.is_none());
        let baseline = baseline.map(|path| Baseline::read(path, config.project(working), reader)).transpose()?;
        if args.report.output.is_some() || args.write_baseline.is_some() {
            interrupt::clean_up_on_signals();
        }
        // Opened first, so that a path that cannot be written fails before the work and not after it.
        let new_baseline = args.write_baseline.as_deref().map(Output::create).transpose()?;
        let mut recorder = new_baseline.as_ref().map(|_| BaselineWriter::new(config.project(working)));

        let summary = Summary {
            unchecked: failures.iter().map(|failure| Unchecked::new(None, failure)).collect(),
            ..Summary::default()
        };
        let repository = Base::new(working, git_root(working).unwrap_or(working));
        let gate = ReportRun { console, args: &args.report, repository, shard, summary, recorder: recorder.as_mut() };
        let summary = gate.run(
            &inputs,
            |input| &input.name,
            |input| {
                let mut report = self.check(input).map_err(|error| Failure::io("read", input.path(), &error))?;
                let matched = baseline.as_ref().map(|baseline| baseline.hide_known(&mut report));
                Ok((report, matched.unwrap_or_default()))
            },
        )?;
        match new_baseline.zip(recorder) {
            Some((mut output, recorder)) if summary.is_complete() => {
                output.write(recorder.finish())?;
                output.commit()?;
            }
            Some(_) => {
                console.notice(Severity::Error, "the baseline was not written, since it would be incomplete", None)
            }
            None => {}
        }
        Ok(summary)
    }

    fn check(&self, input: &Input) -> io::Result<crate::check::FileReport> {
        let is_stdin = self.stdin == Some(&input.name);
        self.engine
            .check(&input.name, if is_stdin { Content::Bytes(read_stdin()?) } else { Content::File(input.path()) })
    }
}
