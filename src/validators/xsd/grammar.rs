//! A schema that is loaded from files and ready for use.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::components::Schema;
use super::content::Automata;
use super::errors::{Errors, SCHEMA_RULE};
use super::load::{Resolver, load};
use super::validate::{Options, validate};
use crate::datatypes::Version;
use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::files::{ReadError, ResolvedPath};
use crate::xml::{Document, Node, ReadOptions, Reader};

pub struct Grammar {
    pub schema: Schema,
    automata: Automata,
}

impl Grammar {
    pub fn validate(&self, document: &Document, options: Options<'_>) -> Vec<Diagnostic> {
        validate(&self.schema, &self.automata, document, options)
    }
}

/// Reads the documents of one schema, each once.
pub struct SchemaReader<'a> {
    reader: &'a Reader,
    /// By canonical path. `None` for a file that is not well-formed.
    documents: HashMap<PathBuf, Option<Arc<Document>>>,
    errors: Vec<Diagnostic>,
}

impl<'a> SchemaReader<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self { reader, documents: HashMap::default(), errors: Vec::new() }
    }

    /// Notes a document that has been read already, in case another one refers to it.
    pub fn add(&mut self, canonical: &Path, document: &Arc<Document>) {
        self.documents.insert(canonical.to_owned(), Some(Arc::clone(document)));
    }

    pub fn open(&mut self, file: &ResolvedPath) -> Result<Option<Arc<Document>>, ReadError> {
        if let Some(known) = self.documents.get(file.real()) {
            return Ok(known.clone());
        }
        let parsed =
            self.reader.read(file, ReadOptions::default()).map_err(|error| ReadError::from_io(file, &error))?;
        self.errors.extend(parsed.errors);
        let document = parsed.document.map(Arc::new);
        self.documents.insert(file.real().to_owned(), document.clone());
        Ok(document)
    }

    /// For a file that the schema cannot do without.
    pub fn open_or_report(&mut self, file: &ResolvedPath) -> Option<Arc<Document>> {
        self.open(file).unwrap_or_else(|error| {
            let span = Span::new(&SourceFile::new(file.to_path_buf(), String::new()), 0..0);
            self.errors.push(Diagnostic::new(SCHEMA_RULE, error.to_string(), span));
            None
        })
    }

    /// The grammar must not be used if there are errors.
    pub fn load(mut self, roots: &[Arc<Document>], version: Option<Version>) -> (Grammar, Errors) {
        let (schema, automata, mut errors) = load(roots, version, &mut self);
        let is_default = version.is_none() && schema.version == Version::V1_1;
        if is_default && !errors.errors.is_empty() && load(roots, Some(Version::V1_0), &mut self).2.errors.is_empty() {
            for error in &mut errors.errors {
                error.help.get_or_insert_default().push_str(" The schema is correct under --xsd-version 1.0.");
            }
        }
        errors.errors.splice(..0, self.errors);
        (Grammar { schema, automata }, errors)
    }
}

impl Resolver for SchemaReader<'_> {
    fn read(
        &mut self,
        location: Option<&str>,
        namespace: Option<&str>,
        at: Node<'_>,
    ) -> Result<Option<Arc<Document>>, String> {
        let file = locate(self.reader, location, namespace, at).map_err(|error| error.to_string())?;
        file.map_or(Ok(None), |file| self.open(&file).map_err(|error| error.to_string()))
    }

    fn parse(&mut self, text: &str) -> Option<Arc<Document>> {
        self.reader.parse(text.into(), Path::new("xml.xsd"), ReadOptions::default()).document.map(Arc::new)
    }
}

/// The file at a location, after the catalogs, or else the one that they give for the namespace.
pub fn locate(
    reader: &Reader,
    location: Option<&str>,
    namespace: Option<&str>,
    at: Node<'_>,
) -> Result<Option<ResolvedPath>, ReadError> {
    match location.map(|location| reader.resolve(location, at.base_uri().as_deref())) {
        Some(Ok(file)) => Ok(Some(file)),
        failure => namespace.and_then(|namespace| reader.resolve_in_catalogs(namespace)).or(failure).transpose(),
    }
}
