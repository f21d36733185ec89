//! What the targets in `fuzz/` run. It exists only under `--cfg fuzzing`, so it is not public API.
//!
//! An input holds several files, separated by form feeds, which XML and YAML do not allow. libFuzzer's panic hook
//! aborts before unwinding starts, so it also sees the panics that the engine would catch.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};

use xxhash_rust::xxh3::xxh3_64;

use crate::check::options::{Choice, Format, ReadingOptions, RuleOptions};
use crate::check::{Baseline, Content, Detail, Engine, EngineOptions, Expression, FileReport};
use crate::diagnostic::Failure;
use crate::files::{Base, Files, Overlay};
use crate::regex::{Regex, Version};
use crate::report::{Merge, Renderer, ReportOptions, TextFormat};
use crate::validators::RulesetSource;
use crate::validators::dtd::validate;
use crate::xml::{Limits, ReadOptions, Reader};
use crate::xpath::Resources;

/// Holds the input's files, in memory only.
const FOLDER: &str = "/xprobe-fuzz";

/// The document of an input that has none of its own.
const SAMPLE: &str =
    "<r xmlns:p='urn:p' id='1'><a n='2' xml:id='x'>one <b>two</b></a><!--c--><?t d?><a n='é'/><p:c/></r>";

/// An engine with the built-in rulesets. Loading them for each input would take nearly all of the time.
struct BuiltIns {
    overlay: Arc<Overlay>,
    files: Files,
    engine: Engine,
}

static BUILT_INS: LazyLock<Mutex<BuiltIns>> = LazyLock::new(|| {
    let overlay = Arc::new(Overlay::default());
    overlay.insert(&path("part.xml"), b"");
    let files = Files::new(overlay.clone());
    let engine = reader(&files, ReadingOptions::default()).and_then(|reader| engine(reader, Vec::new()));
    Mutex::new(BuiltIns { overlay, files, engine: engine.expect("the built-ins load") })
});

/// A document, and `part.xml` for it to include. The built-ins that fit it check it.
pub fn document(input: &[u8]) {
    let [document, part] = split(input);
    let BuiltIns { overlay, files, engine } = &*BUILT_INS.lock().expect("a panic aborts");
    overlay.insert(&path("part.xml"), part);
    check(engine, files, document);
}

/// `main.dtd`, a document that is validated against it, and `part.ent` for either to refer to.
pub fn dtd(input: &[u8]) {
    let [dtd, document, part] = split(input);
    let reading = ReadingOptions { dtd: Some(path("main.dtd")), ..ReadingOptions::default() };
    let Some(reader) = reader(&files(&[("main.dtd", dtd), ("part.ent", part)]), reading) else { return };
    let options = ReadOptions { xinclude: false, checked: true };
    let mut parsed = reader.parse(or_sample(document).to_vec(), &path("document.xml"), options);
    parsed.errors.extend(parsed.document.iter().flat_map(validate));
    parsed.errors.pop().into_iter().for_each(|error| show(error.into()));
}

/// `catalog.xml`, a document whose identifiers are looked up in it, and `next.xml`, a second catalog.
pub fn catalog(input: &[u8]) {
    let [catalog, document, next] = split(input);
    let files = files(&[("catalog.xml", catalog), ("next.xml", next), ("main.dtd", b"<!ELEMENT r ANY>")]);
    let reading = ReadingOptions { catalogs: vec![path("catalog.xml")], ..ReadingOptions::default() };
    if let Some(reader) = reader(&files, reading) {
        reader.parse(document.to_vec(), &path("document.xml"), ReadOptions { xinclude: true, checked: true });
    }
}

/// An expression, and the document to evaluate it on.
pub fn xpath(input: &[u8]) {
    let [expression, document] = split(input);
    let Some(reader) = reader(&files(&[("part.xml", SAMPLE.as_bytes())]), ReadingOptions::default()) else { return };
    let document = reader.parse(or_sample(document).to_vec(), &path("document.xml"), ReadOptions::default()).document;
    match Expression::compile(&String::from_utf8_lossy(expression), &[], document.as_ref()) {
        Ok(expression) => {
            let outcome = expression.evaluate(document.as_ref(), &Resources::new(reader), |_, _| ());
            outcome.unwrap_or_else(|error| show(error.into()));
        }
        Err(errors) => show(Failure::Diagnostics(errors)),
    }
}

/// A pattern in the dialect of XPath or of XML Schema, a text, and flags.
pub fn regex(input: &[u8]) {
    let [pattern, text, flags] = split(input).map(String::from_utf8_lossy);
    for regex in [Regex::new(&pattern, &flags), Regex::xml_schema(&pattern, Version::V1_0)].into_iter().flatten() {
        let Ok(mut search) = regex.search(&text, true) else { continue };
        let Ok(first) = search.next_match() else { continue };
        assert!(regex.is_match(&text).ok().is_none_or(|found| found == first.is_some()), "two searches disagree");
        while regex.require_progress().is_ok() && matches!(search.next_match(), Ok(Some(_))) {
            assert!(search.groups().iter().flatten().all(|group| text.get(group.clone()).is_some()));
        }
    }
}

/// A ruleset or grammar in the file `main.EXTENSION`, a document, and `part.EXTENSION` for the first to include.
pub fn ruleset(extension: &str, input: &[u8]) {
    let [ruleset, document, part] = split(input);
    let (main_name, part_name) = (format!("main.{extension}"), format!("part.{extension}"));
    let files = files(&[(&main_name, ruleset), (&part_name, part)]);
    let rulesets = vec![RulesetSource::File(path(&main_name))];
    if let Some(engine) = reader(&files, ReadingOptions::default()).and_then(|reader| engine(reader, rulesets)) {
        check(&engine, &files, or_sample(document));
    }
}

/// A baseline, and a document whose findings it may hide.
pub fn baseline(input: &[u8]) {
    let [baseline, document] = split(input);
    let BuiltIns { overlay, files, engine } = &mut *BUILT_INS.lock().expect("a panic aborts");
    overlay.insert(&path("baseline"), baseline);
    engine.baseline = Baseline::read(&path("baseline"), base(files), &Reader::of(files.clone())).map_err(show).ok();
    if let Some(baseline) = &engine.baseline {
        check(engine, files, document);
        baseline.entries_of_deleted_files(files);
    }
}

/// The reports of two shards. `$checksum` and `$seal` stand for the right hashes, which a fuzzer could never guess.
pub fn shard(input: &[u8]) {
    let reports = split::<2>(input).map(|report| with_hashes(&String::from_utf8_lossy(report)));
    let named = [("1.jsonl", reports[0].as_bytes()), ("2.jsonl", reports[1].as_bytes())];
    let files = files(&named);
    match Merge::open(&named.map(|(name, _)| path(name)), &files, None) {
        Ok(merge) => {
            merge.unfinished().for_each(show);
            merge.summary().warnings();
            for parts in merge.documents() {
                merge.read(parts).map_or_else(show, |report| render(report, &files));
            }
        }
        Err(failures) => failures.into_iter().for_each(show),
    }
}

fn with_hashes(report: &str) -> String {
    let (findings, record) = report.split_at(report.find("{\"shard\"").unwrap_or(report.len()));
    let record = record.replace("$checksum", &format!("{:016x}", xxh3_64(findings.as_bytes())));
    let sealed = record.split(",\"seal\"").next().unwrap_or_default();
    findings.to_owned() + &record.replace("$seal", &format!("{:016x}", xxh3_64(sealed.as_bytes())))
}

/// Parts that the input lacks are empty.
fn split<const N: usize>(input: &[u8]) -> [&[u8]; N] {
    let mut parts = input.splitn(N, |&byte| byte == b'\x0C');
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

fn or_sample(document: &[u8]) -> &[u8] {
    if document.is_empty() { SAMPLE.as_bytes() } else { document }
}

fn path(name: &str) -> PathBuf {
    Path::new(FOLDER).join(name)
}

fn base(files: &Files) -> Base {
    Base::new(files, Path::new(FOLDER), Path::new(FOLDER))
}

fn files(contents: &[(&str, &[u8])]) -> Files {
    let overlay = Overlay::default();
    contents.iter().for_each(|(name, content)| overlay.insert(&path(name), content));
    Files::new(Arc::new(overlay))
}

/// The limit on expansion is low, so that an input that is slow has escaped it.
fn reader(files: &Files, options: ReadingOptions) -> Option<Arc<Reader>> {
    let limits = Limits { entity_expansion: 1 << 18, ..Limits::default() };
    let options = ReadingOptions { confined: true, limits, ..options };
    options.open(files, &RuleOptions::default(), vec![FOLDER.into()]).map_err(show).ok()
}

fn engine(reader: Arc<Reader>, rulesets: Vec<RulesetSource>) -> Option<Engine> {
    let detail = Detail { excerpts: true, identities: true, trace: true };
    let options = EngineOptions { xinclude: true, suppressions: true, timed: false, detail };
    Engine::new(reader, RuleOptions { rulesets, ..RuleOptions::default() }, options).map_err(show).ok()
}

fn check(engine: &Engine, files: &Files, document: &[u8]) {
    let report = engine.check(&path("document.xml").to_string_lossy(), Content::Bytes(document.to_vec()));
    render(report.expect("a document in memory is always checked"), files);
}

/// In one format, which the findings choose, since all of them would take most of the time.
fn render(report: FileReport, files: &Files) {
    let choice = report.findings.iter().map(|finding| finding.message().len()).sum::<usize>() % Format::ALL.len();
    let (format, repository) = (Format::ALL[choice].0, base(files));
    Renderer::new(ReportOptions { format, colour: false, repository, cap: None, shard: None }).render(report);
}

fn show(failure: Failure) {
    TextFormat::new(false).failure(&failure, &mut String::new()).expect("a failure can be shown");
}
