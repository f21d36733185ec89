//! Lays the flags over the configuration.

use std::path::{Path, PathBuf};

use super::args::{CheckArgs, ConfigArgs, FileArgs, ReadingArgs, ReportArgs, RuleArgs};
use crate::check::options::{Format, InputOptions, Options, OutputOptions, ReadingOptions, RuleOptions};
use crate::check::{FileGlobs, config};
use crate::diagnostic::Failure;
use crate::files::{Base, Files};
use crate::validators::{REGISTRY, RulesetSource, implied_by, take_dtd};

/// Where a command runs, and the files that it sees.
pub struct Environment {
    pub files: Files,
    pub working: PathBuf,
}

impl Environment {
    pub fn new(files: Files) -> Result<Environment, Failure> {
        let working = std::env::current_dir();
        Ok(Environment {
            files,
            working: working.map_err(|error| Failure::io("find", "the working directory".as_ref(), &error))?,
        })
    }

    pub fn configuration(&self, args: &ConfigArgs) -> Result<Options, Failure> {
        let nearest = || if args.no_config { None } else { config::nearest(&self.files, &self.working) };
        let path = args.config.clone().or_else(nearest);
        path.map_or_else(|| Ok(Options::default()), |path| config::load(&self.files, &path, &self.working))
    }

    pub fn base(&self, folder: &Path) -> Base {
        Base::new(&self.files, &self.working, folder)
    }

    /// The top of the git work tree, or else the working directory.
    pub fn repository(&self) -> &Path {
        self.files.git_root(&self.working).unwrap_or(&self.working)
    }
}

pub fn ruleset_sources(names: &[PathBuf]) -> Vec<RulesetSource> {
    names.iter().map(|name| REGISTRY.source(name, Path::new(""))).collect()
}

fn replace<T: Clone>(setting: &mut T, flag: &Option<T>) {
    flag.iter().for_each(|flag| setting.clone_from(flag));
}

fn replace_optional<T: Clone>(setting: &mut Option<T>, flag: &Option<T>) {
    *setting = flag.clone().or(setting.take());
}

fn replace_list<T: Clone>(setting: &mut Vec<T>, flags: &[T]) {
    if !flags.is_empty() {
        *setting = flags.to_vec();
    }
}

impl CheckArgs {
    pub fn apply(&self, options: &mut Options, environment: &Environment) -> Result<(), Failure> {
        // The command line names the files, or asks to read a baseline: the key for the other way must not add to it.
        options.inputs.files_from.take_if(|_| !self.paths.is_empty());
        options.write_baseline.take_if(|_| self.baseline.is_some() || self.no_baseline);
        self.rules.apply(&mut options.rules);
        self.files.apply(&mut options.inputs, environment)?;
        self.reading.apply(&mut options.reading, &environment.files)?;
        self.report.apply(&mut options.report);
        take_dtd(&mut options.rules.rulesets, &mut options.reading.dtd);
        options.rules.implied = implied_by(options.reading.dtd.as_ref());
        options.suppressions = (options.suppressions || self.rules.suppressions) && !self.rules.no_suppressions;
        replace_optional(&mut options.baseline, &self.baseline);
        options.baseline.take_if(|_| self.no_baseline);
        replace_optional(&mut options.write_baseline, &self.write_baseline.clone().map(Into::into));
        replace_optional(&mut options.jobs, &self.jobs);
        options.timings |= self.timings;
        // A configured cap is for the report that `merge` makes.
        if writes_shard_record(options) {
            options.report.max_findings = self.report.max_findings;
        }
        Ok(())
    }
}

pub fn writes_shard_record(options: &Options) -> bool {
    options.inputs.shard.is_some() && options.report.format == Format::Jsonl
}

impl RuleArgs {
    fn apply(&self, options: &mut RuleOptions) {
        let load = &mut options.load;
        load.params.retain(|(name, _)| !self.params.iter().any(|(given, _)| given == name));
        options.rulesets_replaced = !self.rulesets.is_empty();
        if options.rulesets_replaced {
            let phase = load.phase.iter().filter(|_| self.phase.is_none());
            options.optional = load.params.iter().map(|(name, _)| name).chain(phase).cloned().collect();
        }
        load.params.splice(..0, self.params.iter().cloned());
        replace_optional(&mut load.phase, &self.phase);
        replace_optional(&mut load.model_group, &self.model_group);
        replace_optional(&mut load.xsd_version, &self.xsd_version);
        replace_list(&mut options.rulesets, &ruleset_sources(&self.rulesets));
        replace_list(&mut options.select, &self.select);
        replace_list(&mut options.ignore, &self.ignore);
    }
}

impl FileArgs {
    fn apply(&self, options: &mut InputOptions, environment: &Environment) -> Result<(), Failure> {
        for (setting, patterns) in [(&mut options.include, &self.include), (&mut options.exclude, &self.exclude)] {
            if !patterns.is_empty() {
                let here = environment.base(&environment.working);
                *setting = Some(FileGlobs::new(patterns.iter().map(String::as_str), here)?);
            }
        }
        options.force_exclude |= self.force_exclude;
        replace_optional(&mut options.files_from, &self.files_from);
        replace_optional(&mut options.shard, &self.shard);
        Ok(())
    }
}

impl ReadingArgs {
    pub fn apply(&self, options: &mut ReadingOptions, files: &Files) -> Result<(), Failure> {
        if let Some(path) = self.allow_path.iter().find(|path| !files.exists(path)) {
            return Err(Failure::new(format!("--allow-path names {}, which does not exist", path.display())));
        }
        replace_list(&mut options.catalogs, &self.catalogs);
        replace_optional(&mut options.dtd, &self.dtd);
        options.xinclude |= self.xinclude;
        options.allowed.clone_from(&self.allow_path);
        replace(&mut options.limits.entity_expansion, &self.max_entity_expansion);
        replace(&mut options.limits.depth, &self.max_depth);
        replace(&mut options.limits.include_depth, &self.max_include_depth);
        replace(&mut options.limits.file_size, &self.max_file_size);
        Ok(())
    }
}

impl ReportArgs {
    pub fn apply(&self, options: &mut OutputOptions) {
        replace(&mut options.format, &self.format);
        replace_optional(&mut options.output, &self.output.clone().map(Into::into));
        options.output.take_if(|output| output.path.as_os_str() == "-");
        replace(&mut options.fail_on, &self.fail_on);
        replace_optional(&mut options.max_findings, &self.max_findings);
        options.statistics |= self.statistics;
    }
}
