//! `xprobe check`.

use std::num::NonZeroUsize;
use std::path::Path;

use super::args::CheckArgs;
use super::console::Console;
use super::report_run::{self, ReportRun};
use super::settings::{Environment, writes_shard_record};
use super::timings::Stages;
use super::{Status, inputs, interrupt, print, start_threads};
use crate::check::options::{Format, Options};
use crate::check::{Baseline, BaselineWriter, Content, Discovered, Discovery, Engine, EngineOptions, Input};
use crate::diagnostic::{Failure, Severity, Warning};
use crate::files::{FileKind, Files, Outputs, ResolvedPath};
use crate::report::escape::{Json, Plain, opens_command};
use crate::report::{self, ShardInfo, Summary, Unchecked, counted};
use crate::xml::Reader;

/// One file below this size is done before more than a second thread could start.
const SMALL_FILE: u64 = 256 << 10;

pub fn run(args: CheckArgs, console: &mut Console) -> Result<Status, Failure> {
    let mut stages = Stages::start();
    let environment = Environment::new(Files::default())?;
    let files = &environment.files;
    let mut options = environment.configuration(&args.config)?;
    console.color = console.color.or(options.report.color);
    console.quiet |= options.report.quiet;
    args.apply(&mut options, &environment)?;
    refuse_conflicts(&options)?;
    start_threads(options.jobs.or_else(|| threads_for_one_small_file(&args, &options, files)))?;

    let discovery = Discovery { options: &options.inputs, files };
    let (named, stdin) = inputs::name(&args.paths, &args.files, &discovery)?;
    let reader = options.reading.open(files, &options.rules, named.allowed_folders())?;
    let has_excluded = named.has_excluded;
    let (engine, mut found) = rayon::join(
        || stages.loading.time(|| Engine::new(reader.clone(), options.rules.clone(), engine_options(&options))),
        || stages.finding.time(|| discovery.find(named, &reader)),
    );
    let mut engine = engine?;
    console.diagnostics(&engine.selection.warnings, Severity::Warning);
    if engine.selection.is_empty() {
        console.warn(&Warning::new("no rule is on, so only well-formedness is checked"));
    }
    found.failures.iter().for_each(|failure| console.failure(failure));
    found.drop_other_spellings(&environment.base(&environment.working), files);
    let rulesets = engine.selection.rulesets.iter().filter(|ruleset| !ruleset.is_built_in);
    found.drop_discovered(rulesets.flat_map(|ruleset| &ruleset.sources).map(|source| source.path()), files);
    inputs::protect_from_outputs(&mut found, &options, files)?;
    if found.inputs.is_empty() && !has_excluded {
        return if found.failures.is_empty() { Err(inputs::nothing_to_check()) } else { Ok(Status::NotDone) };
    }
    if args.files.list_files {
        return list_files(&found, &options);
    }

    if let Some(path) = options.baseline.as_ref().filter(|_| options.write_baseline.is_none()) {
        engine.baseline = Some(Baseline::read(path, options.project(files, &environment.working), &reader)?);
    }
    let job = Job {
        options: &options,
        environment: &environment,
        engine: &engine,
        reader: &reader,
        stdin: stdin.as_deref(),
        run_id: args.run_id.as_deref(),
        console,
    };
    let summary = stages.checking.time(|| job.run(found))?;
    if options.timings {
        console.write(&stages.table(&engine));
    }
    let status = report_run::close("Checked", &summary, stages.started, &options.report, console);
    // The process is about to end, and taking compiled rules apart is slower than many a check.
    std::mem::forget((engine, reader));
    Ok(status)
}

fn refuse_conflicts(options: &Options) -> Result<(), Failure> {
    if options.write_baseline.is_some() && options.inputs.shard.is_some_and(|shard| shard.count > 1) {
        let help = "write the baseline in one run over all the files";
        return Err(Failure::with_help("a baseline written by one shard would lack the others' findings", help));
    }
    if writes_shard_record(options) && options.report.max_findings.is_some() {
        return Err(Failure::with_help("a shard's report must be whole", "give --max-findings to `xprobe merge`"));
    }
    let hiding = [
        (options.write_baseline.is_some(), "a baseline", "write the baseline in a run with another format"),
        (options.baseline.is_some(), "a baseline", "give --no-baseline, or choose another format"),
        (options.suppressions, "suppression comments", "give --no-suppressions, or choose another format"),
    ];
    match hiding.into_iter().find(|(is_on, ..)| *is_on && options.report.format == Format::Svrl) {
        Some((_, what, help)) => {
            Err(Failure::with_help(format!("an SVRL report records every assertion, so it cannot honour {what}"), help))
        }
        None => Ok(()),
    }
}

fn threads_for_one_small_file(args: &CheckArgs, options: &Options, files: &Files) -> Option<NonZeroUsize> {
    let [path] = args.paths.as_slice() else { return None };
    let is_small = files.metadata(path).is_ok_and(|found| found.kind == FileKind::File && found.size < SMALL_FILE);
    NonZeroUsize::new(2).filter(|_| is_small && options.inputs.files_from.is_none())
}

fn engine_options(options: &Options) -> EngineOptions {
    let mut detail = report::detail(options.report.format, writes_shard_record(options));
    detail.identities |= options.baseline.is_some() || options.write_baseline.is_some();
    let Options { suppressions, timings: timed, .. } = *options;
    EngineOptions { xinclude: options.reading.xinclude, suppressions, timed, detail }
}

fn list_files(found: &Discovered, options: &Options) -> Result<Status, Failure> {
    let names = found.inputs.iter().map(|input| &*input.name);
    let line = |name| match options.report.format {
        Format::Jsonl => format!("{{\"file\":{}}}\n", Json(name)),
        _ => format!("{}{}\n", if opens_command(name) { "./" } else { "" }, Plain(name)),
    };
    print(
        names.filter(|name| options.inputs.shard.is_none_or(|shard| shard.holds(name))).map(line).collect::<String>(),
    )?;
    Ok(if found.failures.is_empty() { Status::Passed } else { Status::NotDone })
}

struct Job<'a> {
    options: &'a Options,
    environment: &'a Environment,
    engine: &'a Engine,
    reader: &'a Reader,
    stdin: Option<&'a str>,
    run_id: Option<&'a str>,
    console: &'a Console,
}

impl Job<'_> {
    fn run(&self, found: Discovered) -> Result<Summary, Failure> {
        let Job { options, environment, engine, console, .. } = *self;
        let (Discovered { mut inputs, failures }, files) = (found, &environment.files);
        let shard = self.shard_info(&inputs);
        if let Some(shard) = options.inputs.shard {
            inputs.retain(|input| shard.holds(&input.name));
        }
        if options.report.output.is_some() || options.write_baseline.is_some() {
            interrupt::clean_up_on_signals();
        }
        // The baseline in use may be replaced by a new one, but by nothing else.
        let is_replaced =
            |path: &Path| options.write_baseline.as_ref().is_some_and(|new| files.is_same_file(path, &new.path));
        options.baseline.iter().filter(|path| !is_replaced(path)).for_each(|path| _ = files.named(path));
        // Created first, so that a path that cannot be written fails before the work and not after it.
        let outputs = Outputs::new(files);
        let new_baseline = options.write_baseline.as_ref().map(|path| outputs.create(path)).transpose()?;
        let mut recorder =
            new_baseline.as_ref().map(|_| BaselineWriter::new(options.project(files, &environment.working)));

        let run = ReportRun {
            console,
            options: &options.report,
            outputs: &outputs,
            repository: environment.base(environment.repository()),
            shard,
            summary: Summary {
                unchecked: failures.iter().map(|failure| Unchecked::new(None, failure)).collect(),
                ..Summary::default()
            },
            recorder: recorder.as_mut(),
        };
        let check = |Input { name, .. }: &Input, path: &Path| {
            let content = if self.stdin == Some(name) { Content::Stdin } else { Content::File(path) };
            engine.check(name, content).map_err(|error| error.failure(name))
        };
        let mut summary = run.run(&inputs, |input| &input.name, |input| check(input, input.path()))?;
        summary.baseline.gone +=
            engine.baseline.as_ref().map_or(0, |baseline| baseline.entries_of_deleted_files(files));
        self.report_unmatched_selectors(&mut summary);
        match new_baseline.zip(recorder).zip(options.write_baseline.as_ref()) {
            Some(((mut output, recorder), written)) if summary.is_complete() => {
                output.write(recorder.finish())?;
                output.commit()?;
                let (findings, path) = (counted(summary.baseline.hidden, "finding"), written.path.display());
                console.inform(&format!("Wrote {findings} to the baseline {path}"));
            }
            Some(_) => console.failure(&Failure::new("the baseline was not written, since it would be incomplete")),
            None => {}
        }
        Ok(summary)
    }

    /// One shard may well lack the documents that name a rule.
    fn report_unmatched_selectors(&self, summary: &mut Summary) {
        let is_whole = self.options.inputs.shard.is_none_or(|shard| shard.count == 1);
        for (selector, selects) in self.engine.selection.unmatched_selectors() {
            let message = format!("`{selector}` matches no rule in use");
            if selects && is_whole {
                let failure = Failure::new(message);
                self.console.failure(&failure);
                summary.unchecked.push(Unchecked::new(None, &failure));
            } else {
                self.console.warn(&Warning::new(message));
            }
        }
    }

    /// `inputs` are the files of all the shards.
    fn shard_info(&self, inputs: &[Input]) -> Option<ShardInfo> {
        let Job { options, environment, .. } = *self;
        let shard = options.inputs.shard.filter(|_| writes_shard_record(options))?;
        let reading = &options.reading;
        // Files count by their content, since each machine may hold them somewhere else.
        let content = |path| self.reader.read_text(&ResolvedPath::document(path)).ok();
        let named: Vec<_> = reading.dtd.iter().chain(&reading.catalogs).chain(&options.baseline).map(content).collect();
        let (dtd, baseline) = (reading.dtd.is_some(), options.baseline.is_some());
        let switches = format!("{:?}", (reading.xinclude, options.suppressions, dtd, baseline, reading.limits));
        let contents = named.iter().flatten().flat_map(|file| file.text().lines());
        let settings = self.engine.selection.settings().chain([switches.as_str()]).chain(contents);
        let folder = environment.base(environment.repository());
        let folder = folder.relative_as_spelled("").into_owned();
        Some(ShardInfo::new(shard, inputs, &environment.files, settings, folder, self.run_id))
    }
}
