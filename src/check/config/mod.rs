//! `xprobe.yaml`.

mod values;

use std::path::{Path, PathBuf};

use values::Values;

use super::options::{InputOptions, Options, OutputOptions, Override, ReadingOptions, RuleOptions, parse_size};
use crate::diagnostic::Failure;
use crate::files::{Base, Files};
use crate::validators::LoadOptions;
use crate::xml::{Limits, Reader};
use crate::yaml::{Value, Yaml};

const NAMES: [&str; 2] = ["xprobe.yaml", "xprobe.yml"];

/// The configuration file in the working directory, or else in the nearest folder above it.
pub fn nearest(files: &Files, working: &Path) -> Option<PathBuf> {
    let above = |levels: usize| std::iter::repeat_n("..", levels).collect::<PathBuf>();
    let candidates = (0..working.ancestors().count()).flat_map(|levels| NAMES.map(|name| above(levels).join(name)));
    // A link that leads nowhere is a configuration that cannot be read, not an absent one.
    candidates.into_iter().find(|path| files.entry_kind(path).is_some())
}

pub fn load(files: &Files, path: &Path, working: &Path) -> Result<Options, Failure> {
    let file = Reader::of(files.clone()).read_text(&files.named(path));
    let yaml = Yaml::parse(file.map_err(|error| Failure::new(error.to_string()))?)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut values = Values::new(yaml.root(), folder, Base::new(files, working, folder));
    let options = Options { file: Some(path.to_owned()), ..read(&mut values) };
    values.finish().map(|()| options)
}

fn read(values: &mut Values) -> Options {
    values.refuse("allow-path", "a file that comes with the documents must not widen what they may read");
    let usual = Limits::default();
    Options {
        file: None,
        rules: RuleOptions {
            rulesets: values.rulesets(),
            select: values.selectors("select"),
            ignore: values.selectors("ignore"),
            load: LoadOptions {
                params: values.pairs("params"),
                phase: values.parsed("phase", str::parse),
                model_group: values.parsed("model-group", str::parse),
                xsd_version: values.choice("xsd-version"),
            },
            severities: values.severities(),
            overrides: values.list("overrides").into_iter().filter_map(|item| read_override(values, item)).collect(),
            ..RuleOptions::default()
        },
        suppressions: values.switch("suppressions"),
        inputs: InputOptions {
            include: values.globs("include"),
            exclude: values.globs("exclude"),
            force_exclude: values.switch("force-exclude"),
            files_from: values.path("files-from"),
            shard: values.parsed("shard", str::parse),
        },
        reading: ReadingOptions {
            catalogs: values.paths("catalogs"),
            dtd: values.path("dtd"),
            xinclude: values.switch("xinclude"),
            limits: Limits {
                entity_expansion: values.parsed("max-entity-expansion", parse_size).unwrap_or(usual.entity_expansion),
                depth: values.parsed("max-depth", str::parse).unwrap_or(usual.depth),
                include_depth: values.parsed("max-include-depth", str::parse).unwrap_or(usual.include_depth),
                file_size: values.parsed("max-file-size", parse_size).unwrap_or(usual.file_size),
            },
            ..ReadingOptions::default()
        },
        report: OutputOptions {
            format: values.choice("format").unwrap_or_default(),
            output: values.path_to_write("output"),
            fail_on: values.choice("fail-on").unwrap_or_default(),
            max_findings: values.parsed("max-findings", str::parse),
            statistics: values.switch("statistics"),
            color: values.choice("color"),
            quiet: values.switch("quiet"),
        },
        baseline: values.path("baseline"),
        write_baseline: values.path_to_write("write-baseline"),
        jobs: values.parsed("jobs", str::parse),
        timings: values.switch("timings"),
    }
}

fn read_override<'a>(outer: &mut Values<'a>, item: Value<'a>) -> Option<Override> {
    outer.nested(item, |values| {
        let (rulesets, severities) = (values.rulesets(), values.severities());
        if item.entries().is_some() && values.list("files").is_empty() {
            values.reject(item, Failure::new("an override needs `files`, a list of globs"));
        }
        Some(Override { files: values.globs("files")?, rulesets, severities })
    })
}
