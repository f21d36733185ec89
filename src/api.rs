//! The public API: a checker that many threads share, and one expression on its own.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::{
    Content, Engine, EngineOptions, Expression, Failure, FileReport, Finding, PlanSettings, RulesetSource, display_name,
};
use crate::diagnostic::Severity;
use crate::report::Text;
use crate::xml::{ReadOptions, Reader, ReaderOptions};
use crate::xpath::Resources;

/// Compiled rulesets, ready to check any number of documents from any number of threads.
///
/// ```
/// use xprobe::Checker;
///
/// let rules = "rules: [{id: no-total, select: '/invoice[not(total)]', message: 'invoice {@id} has no total'}]";
/// let checker = Checker::builder().ruleset_text("rules.yaml", rules).build()?;
///
/// std::thread::scope(|scope| {
///     for id in 1..=4 {
///         let checker = &checker;
///         scope.spawn(move || {
///             let report = checker.check_bytes("upload.xml", format!("<invoice id='{id}'/>"));
///             assert_eq!(report.findings()[0].message(), format!("invoice {id} has no total"));
///         });
///     }
/// });
/// # Ok::<(), xprobe::Error>(())
/// ```
pub struct Checker {
    engine: Engine,
}

impl Checker {
    /// Starts with no ruleset. If none is added, each document gets the built-ins that fit it.
    pub fn builder() -> CheckerBuilder {
        CheckerBuilder::default()
    }

    /// Checks a document in any encoding. Findings carry `name` as their file, and references resolve from it.
    ///
    /// A malformed document is a finding, not an error:
    ///
    /// ```
    /// let report = xprobe::Checker::builder().build()?.check_bytes("upload.xml", "<a><b></a>");
    /// assert!(report.has_errors());
    /// assert_eq!(report.findings()[0].rule(), "xml/not-well-formed");
    /// # Ok::<(), xprobe::Error>(())
    /// ```
    pub fn check_bytes(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Report {
        Report(self.engine.check(name, Content::Bytes(bytes.into())).expect("bytes in memory can always be read"))
    }

    /// Checks a file. What it refers to must lie under an [allowed path](CheckerBuilder::allow_path).
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn check_path(&self, path: impl AsRef<Path>) -> io::Result<Report> {
        self.engine.check(&display_name(path.as_ref()), Content::File(path.as_ref())).map(Report)
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rulesets: Vec<_> = self.engine.plan.rulebook.entries.iter().map(|entry| &entry.ruleset.name).collect();
        formatter.debug_struct("Checker").field("rulesets", &rulesets).finish_non_exhaustive()
    }
}

/// The options of a [`Checker`]. Each is the command-line flag of the same name; no `xprobe.yaml` is read.
///
/// Documents can refer to files beside the rulesets, catalogs and DTD, in the system's XML folders, and under the
/// allowed paths. Unlike on the command line, the working directory is not readable unless it is one of these.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CheckerBuilder {
    rulesets: Vec<RulesetSource>,
    params: Vec<(String, String)>,
    phase: Option<String>,
    catalogs: Vec<PathBuf>,
    allowed: Vec<PathBuf>,
    dtd: Option<PathBuf>,
    xinclude: bool,
}

impl CheckerBuilder {
    /// Adds a built-in ruleset by its name, or a file in SILCN, YAML or Schematron.
    pub fn ruleset(mut self, name_or_path: impl Into<PathBuf>) -> Self {
        self.rulesets.push(RulesetSource::Named(name_or_path.into()));
        self
    }

    /// Adds a ruleset held in memory. Errors call it `name`, and its includes resolve from there.
    pub fn ruleset_text(mut self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.rulesets.push(RulesetSource::Text { name: name.into(), text: text.into() });
        self
    }

    /// Replaces a global variable's value with this text.
    pub fn param(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.params.push((name.into(), value.into()));
        self
    }

    /// Chooses the Schematron phase.
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.phase = Some(name.into());
        self
    }

    /// Adds an XML catalog.
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Self {
        self.catalogs.push(path.into());
        self
    }

    /// Lets references read from one more folder.
    pub fn allow_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.allowed.push(folder.into());
        self
    }

    /// Validates every document against this DTD, in place of its DOCTYPE's external subset.
    pub fn dtd(mut self, path: impl Into<PathBuf>) -> Self {
        self.dtd = Some(path.into());
        self
    }

    /// Expands XIncludes before the rules run.
    pub fn xinclude(mut self, expand: bool) -> Self {
        self.xinclude = expand;
        self
    }

    /// Loads and compiles the rulesets.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, a ruleset has faults, or no ruleset has a named parameter or phase.
    /// The error shows every fault, with its place:
    ///
    /// ```
    /// let rules = "rules: [{id: a, select: '//a[', message: m}]";
    /// let error = xprobe::Checker::builder().ruleset_text("rules.yaml", rules).build().unwrap_err();
    /// assert!(error.to_string().contains("rules.yaml:1:"));
    /// ```
    pub fn build(self) -> Result<Checker, Error> {
        let CheckerBuilder { rulesets, params, phase, catalogs, mut allowed, dtd, xinclude } = self;
        allowed.extend(rulesets.iter().filter_map(RulesetSource::file).cloned());
        let mut settings = PlanSettings { with_dtd: dtd.is_some(), ..PlanSettings::default() };
        (settings.base.rulesets, settings.load.params, settings.load.phase) = (rulesets, params, phase);
        let reader = confined_reader(ReaderOptions { catalogs, allowed, dtd, ..ReaderOptions::default() })?;
        let engine = Engine::new(reader, settings, EngineOptions { xinclude, ..EngineOptions::default() });
        Ok(Checker { engine: engine.map_err(Error::new)? })
    }
}

fn confined_reader(options: ReaderOptions) -> Result<Arc<Reader>, Error> {
    let reader = Reader::new(ReaderOptions { confined: true, ..options });
    reader.map(Arc::new).map_err(|error| Error::new(Failure::new(error.to_string())))
}

/// What checking one document gave.
#[derive(Debug)]
pub struct Report(FileReport);

impl Report {
    /// In order of file, position and rule.
    pub fn findings(&self) -> &[Finding] {
        &self.0.findings
    }

    /// Whether any finding is an error, which is when `xprobe check` fails.
    pub fn has_errors(&self) -> bool {
        self.findings().iter().any(|finding| finding.severity() == Severity::Error)
    }

    /// Says so if the rules ran without the document's DTD, and so without its entities and defaults.
    pub fn warning(&self) -> Option<&str> {
        self.0.warning.as_ref().map(|warning| warning.message.as_str())
    }
}

/// Evaluates an XPath 3.1 expression on a document, whose root element's prefixes it may use.
///
/// Each item of the result is one string: an atomic value as text, a node as XML.
///
/// ```
/// let items = xprobe::evaluate("//line[@n > 1], count(//line)", "<r><line n='1'/><line n='2'/></r>")?;
/// assert_eq!(items, [r#"<line n="2"/>"#, "2"]);
/// # Ok::<(), xprobe::Error>(())
/// ```
///
/// # Errors
///
/// If the document is malformed, or the expression is wrong or raises an error.
pub fn evaluate(expression: &str, document: impl Into<Vec<u8>>) -> Result<Vec<String>, Error> {
    let failed = |errors| Error::new(Failure::Diagnostics(errors));
    let reader = confined_reader(ReaderOptions::default())?;
    let parsed = reader.parse(document.into(), Path::new("<document>"), ReadOptions::default());
    let Some(document) = parsed.document.filter(|_| parsed.errors.is_empty()) else {
        return Err(failed(parsed.errors));
    };
    let expression = Expression::compile(expression, &[], Some(&document)).map_err(failed)?;
    let mut items = Vec::new();
    let evaluated =
        expression.evaluate(Some(&document), &Resources::new(reader), |item, _| items.push(item.to_owned()));
    evaluated.map(|()| items).map_err(|error| failed(vec![error]))
}

/// Why a checker could not be built or an expression evaluated. It displays as the command line would show it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(failure: Failure) -> Error {
        let mut text = String::new();
        // Half a message is better than none.
        let _ = Text::new(false).failure(&failure, &mut text);
        Error(text.trim_end().to_owned())
    }
}
