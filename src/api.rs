//! The public API: a checker that many threads share, and one expression on its own.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use crate::check::options::{ReadingOptions, RuleOptions};
use crate::check::{CheckError, Content, Engine, EngineOptions, Expression, Finding, Panic, catch_panic};
use crate::diagnostic::{Diagnostic, Failure, Severity, SourceFile, Span};
use crate::files::{Files, display_name};
use crate::report::TextFormat;
use crate::validators::{LoadOptions, REGISTRY, RulesetSource, implied_by, take_dtd};
use crate::xml::ReadOptions;
use crate::xpath::Resources;

/// Compiled rulesets, ready to check any number of documents from any number of threads.
///
/// A bug in xprobe does not unwind into the caller: the document gets the error `xprobe/internal-error`.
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
        self.check(name, Content::Bytes(bytes.into())).expect("bytes in memory can always be read")
    }

    /// Checks a file. What it refers to must lie under an [allowed path](CheckerBuilder::allow_path).
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn check_path(&self, path: impl AsRef<Path>) -> io::Result<Report> {
        self.check(&display_name(path.as_ref()), Content::File(path.as_ref()))
    }

    fn check(&self, name: &str, content: Content) -> io::Result<Report> {
        match self.engine.check(name, content) {
            Ok(report) => {
                let warning = report.warnings.into_iter().next().map(|warning| warning.message);
                Ok(Report { findings: report.findings, warning })
            }
            Err(CheckError::Unreadable(error)) => Err(error),
            Err(CheckError::Panic(panic)) => Ok(Report::after_panic(name, &panic)),
        }
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rulesets: Vec<_> = self.engine.selection.rulesets.iter().map(|ruleset| &ruleset.name).collect();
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
        self.rulesets.push(REGISTRY.source(&name_or_path.into(), Path::new("")));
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
    /// If a file cannot be read, a ruleset has errors, or no ruleset has a named parameter or phase.
    /// The error shows every one of them, with its position:
    ///
    /// ```
    /// let rules = "rules: [{id: a, select: '//a[', message: m}]";
    /// let error = xprobe::Checker::builder().ruleset_text("rules.yaml", rules).build().unwrap_err();
    /// assert!(error.to_string().contains("rules.yaml:1:"));
    /// ```
    pub fn build(self) -> Result<Checker, Error> {
        let CheckerBuilder { mut rulesets, params, phase, catalogs, allowed, mut dtd, xinclude } = self;
        take_dtd(&mut rulesets, &mut dtd);
        let (load, implied) = (LoadOptions { params, phase, ..LoadOptions::default() }, implied_by(dtd.as_ref()));
        let rules = RuleOptions { rulesets, implied, load, ..RuleOptions::default() };
        let reader =
            ReadingOptions { catalogs, allowed, dtd, ..confined() }.open(&Files::default(), &rules, Vec::new());
        let options = EngineOptions { xinclude, ..EngineOptions::default() };
        let engine = reader.and_then(|reader| Engine::new(reader, rules, options));
        Ok(Checker { engine: engine.map_err(Error::new)? })
    }
}

fn confined() -> ReadingOptions {
    ReadingOptions { confined: true, ..ReadingOptions::default() }
}

/// What checking one document gave.
#[derive(Debug)]
pub struct Report {
    findings: Vec<Finding>,
    warning: Option<String>,
}

impl Report {
    /// A document that met a bug must not pass.
    fn after_panic(name: &str, panic: &Panic) -> Report {
        let span = Span::new(&SourceFile::new(name.into(), String::new()), 0..0);
        let error = Diagnostic::new("xprobe/internal-error", panic.message(Some(name)), span).with_help(Panic::HELP);
        Report { findings: vec![Finding::from_diagnostic(&error, Severity::Error)], warning: None }
    }

    /// In order of file, position and rule.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether any finding is an error, which is when `xprobe check` fails.
    pub fn has_errors(&self) -> bool {
        self.findings().iter().any(|finding| finding.severity() == Severity::Error)
    }

    /// The first thing that the rules had to do without, such as the document's DTD with its entities and defaults.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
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
    let document = document.into();
    catch_panic(|| evaluate_on(expression, document))
        .unwrap_or_else(|panic| Err(panic.failure(None)))
        .map_err(Error::new)
}

fn evaluate_on(expression: &str, document: Vec<u8>) -> Result<Vec<String>, Failure> {
    let reader = confined().open(&Files::default(), &RuleOptions::default(), Vec::new())?;
    let parsed = reader.parse(document, Path::new("<document>"), ReadOptions::default());
    let Some(document) = parsed.document.filter(|_| parsed.errors.is_empty()) else {
        return Err(Failure::Diagnostics(parsed.errors));
    };
    let expression = Expression::compile(expression, &[], Some(&document)).map_err(Failure::Diagnostics)?;
    let mut items = Vec::new();
    expression.evaluate(Some(&document), &Resources::new(reader), |item, _| items.push(item.to_owned()))?;
    Ok(items)
}

/// Why a checker could not be built or an expression evaluated. It displays as the command line would show it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(failure: Failure) -> Error {
        let mut text = String::new();
        // Half a message is better than none.
        let _ = TextFormat::new(false).failure(&failure, &mut text);
        Error(text.trim_end().to_owned())
    }
}
