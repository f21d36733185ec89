//! A test's environment: its namespaces, variables, context item, and the files that stand for its URIs.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use roxmltree::Node;
use tempfile::TempDir;

use super::assertions::Judge;
use super::{attribute, children};
use crate::xml::{Reader, ReaderOptions, file_uri};
use crate::xpath::atomic::QName;
use crate::xpath::context::DecimalFormat;
use crate::xpath::error::Result;
use crate::xpath::value::{Item, Sequence};
use crate::xpath::{Arena, Query, Resources, StaticContext};

/// The suite leaves it to each harness to provide this collation, so the nearest standard one takes its place.
const CASE_BLIND: (&str, &str) = (
    "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind",
    "http://www.w3.org/2013/collation/UCA?strength=secondary",
);

/// An element of the suite, and the file that its paths are relative to.
#[derive(Clone, Copy)]
pub struct SuiteElement<'d> {
    pub element: Node<'d, 'd>,
    pub file: &'d Path,
}

impl SuiteElement<'_> {
    pub fn path(&self, relative: &str) -> PathBuf {
        self.file.with_file_name(relative)
    }
}

/// The environment that a test holds or refers to.
pub fn definition<'d>(
    case: Node<'d, 'd>,
    set: SuiteElement<'d>,
    catalog: SuiteElement<'d>,
) -> Option<SuiteElement<'d>> {
    let own = children(case, "environment").next()?;
    let Some(name) = own.attribute("ref") else { return Some(SuiteElement { element: own, ..set }) };
    let named = |scope: SuiteElement<'d>| {
        let element = children(scope.element, "environment").find(|element| attribute(*element, "name") == name)?;
        Some(SuiteElement { element, ..scope })
    };
    Some(named(set).or_else(|| named(catalog)).expect("the environment is defined"))
}

pub struct Environment {
    statics: StaticContext,
    resources: Resources,
    /// Names, `.` for the context item, and the expressions that give their values.
    bindings: Vec<(String, String)>,
    arena: Arena,
    queries: boxcar::Vec<Query>,
    _scratch: Option<TempDir>,
}

impl Environment {
    pub fn new(case: Node, set: SuiteElement, definition: Option<SuiteElement>) -> Self {
        let xpath1_mode =
            children(case, "dependency").any(|needed| attribute(needed, "value") == "xpath-1.0-compatibility");
        let statics = StaticContext { base_uri: Some(file_uri(set.file)), xpath1_mode, ..StaticContext::default() };
        let mut setup = Setup { statics, ..Setup::default() };
        if let Some(definition) = definition {
            definition.element.children().for_each(|element| setup.add(SuiteElement { element, ..definition }));
        }
        let suite = set.file.ancestors().find(|folder| folder.join("catalog-schema.xsd").exists());
        let mut options =
            ReaderOptions { allowed: suite.map(Path::to_owned).into_iter().collect(), ..Default::default() };
        if !setup.mappings.is_empty() {
            let catalog = setup.scratch().join("catalog.xml");
            let entries = &setup.mappings;
            let text = format!(r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>"#);
            std::fs::write(&catalog, text).unwrap();
            options.catalogs.push(catalog);
        }
        options.allowed.extend(setup.scratch.as_ref().map(|scratch| scratch.path().to_owned()));
        Self {
            statics: setup.statics,
            resources: Resources::new(Arc::new(Reader::new(options).unwrap())),
            bindings: setup.bindings,
            arena: Arena::default(),
            queries: boxcar::Vec::new(),
            _scratch: setup.scratch,
        }
    }

    /// Runs a test's expression, and says how its outcome differs from the `expected` one.
    pub fn judge(&self, expression: &str, expected: SuiteElement) -> std::result::Result<(), String> {
        let (mut context, mut variables) = (None, Vec::new());
        for (name, select) in &self.bindings {
            let value = self.evaluate(select, None, &[]).map_err(|error| format!("cannot bind {name}: {error}"))?;
            match name.as_str() {
                "." => context = value.first().cloned(),
                name => variables.push((name, value)),
            }
        }
        Judge { environment: self, outcome: self.evaluate(expression, context, &variables) }.check(expected)
    }

    pub fn evaluate<'a>(
        &'a self,
        expression: &str,
        context: Option<Item<'a>>,
        variables: &[(&str, Sequence<'a>)],
    ) -> Result<Sequence<'a>> {
        let (names, values): (Vec<_>, _) = variables.iter().map(|(name, value)| (("", *name), value.clone())).unzip();
        let expression = expression.replace(CASE_BLIND.0, CASE_BLIND.1);
        let query = Query::compile(&expression, self.statics.clone(), &names).map_err(|mut errors| errors.remove(0))?;
        self.queries[self.queries.push(query)].evaluate(&self.arena, &self.resources, context, values)
    }
}

#[derive(Default)]
struct Setup {
    statics: StaticContext,
    bindings: Vec<(String, String)>,
    /// Catalog entries.
    mappings: String,
    scratch: Option<TempDir>,
}

impl Setup {
    fn add(&mut self, part: SuiteElement) {
        let value = |name| attribute(part.element, name).to_owned();
        match part.element.tag_name().name() {
            "namespace" => self.statics.namespaces.push((value("prefix"), value("uri"))),
            "static-base-uri" => self.statics.base_uri = Some(value("uri")).filter(|uri| uri != "#UNDEFINED"),
            "param" => self.bindings.push((value("name"), value("select"))),
            "context-item" => self.bindings.push((".".to_owned(), value("select"))),
            "decimal-format" => self.statics.decimal_formats.push(decimal_format(part.element)),
            "collation" if value("default") == "true" => self.statics.default_collation = Some(value("uri")),
            "collection" => self.add_collection(part),
            "source" | "resource" => {
                let file = part.path(&value("file"));
                part.element.attribute("uri").inspect(|uri| self.map(uri, &file));
                let role = part.element.attribute("role").map(|role| role.trim_start_matches('$').to_owned());
                self.bindings.extend(role.map(|role| (role, format!("doc('{}')", file_uri(&file)))));
            }
            _ => {}
        }
    }

    /// A collection is a folder with copies of its documents.
    fn add_collection(&mut self, collection: SuiteElement) {
        let folder = self.scratch().join(collection.element.id().get().to_string());
        std::fs::create_dir(&folder).unwrap();
        for (number, source) in children(collection.element, "source").enumerate() {
            let copy = folder.join(format!("{number:03}.xml"));
            std::fs::copy(collection.path(attribute(source, "file")), &copy).unwrap();
            source.attribute("uri").inspect(|uri| self.map(uri, &copy));
        }
        match attribute(collection.element, "uri") {
            "" => self.statics.default_collection = Some(file_uri(&folder)),
            uri => self.map(uri, &folder),
        }
    }

    fn map(&mut self, uri: &str, path: &Path) {
        write!(self.mappings, r#"<uri name="{}" uri="{}"/>"#, uri.replace('&', "&amp;"), file_uri(path)).unwrap();
    }

    fn scratch(&mut self) -> &Path {
        self.scratch.get_or_insert_with(|| TempDir::new().unwrap()).path()
    }
}

fn decimal_format(element: Node) -> (Option<QName>, DecimalFormat) {
    let (mut name, mut format) = (None, DecimalFormat::STANDARD);
    for property in element.attributes() {
        let character = || property.value().parse().unwrap();
        match property.name() {
            "name" => {
                let (prefix, local) = property.value().split_once(':').unwrap_or(("", property.value()));
                name = Some(QName::new(prefix, element.lookup_namespace_uri(Some(prefix)).unwrap_or_default(), local));
            }
            "decimal-separator" => format.decimal_separator = character(),
            "grouping-separator" => format.grouping_separator = character(),
            "exponent-separator" => format.exponent_separator = character(),
            "pattern-separator" => format.pattern_separator = character(),
            "minus-sign" => format.minus_sign = character(),
            "percent" => format.percent = character(),
            "per-mille" => format.per_mille = character(),
            "zero-digit" => format.zero_digit = character(),
            "digit" => format.digit = character(),
            "infinity" => format.infinity = property.value().to_owned().into(),
            "NaN" => format.nan = property.value().to_owned().into(),
            other => panic!("unknown decimal format property {other}"),
        }
    }
    (name, format)
}
