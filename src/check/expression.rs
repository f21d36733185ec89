//! One expression on its own, for trying it out: its result as text, and its errors with a snippet.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::xml::{self, Document, Node};
use crate::xpath::error::Error;
use crate::xpath::value::Item;
use crate::xpath::{Arena, Query, Resources, StaticContext};

/// Gives the notation of a map, an array or a function.
const ADAPTIVE: &str = "serialize(., map {'method': 'adaptive'})";

pub struct Expression {
    query: Query,
    source: Arc<SourceFile>,
}

impl Expression {
    /// The prefixes of the document's root element are bound, unless `namespaces` binds them.
    /// An empty prefix there sets the namespace of element names that have none.
    pub fn compile(
        text: &str,
        namespaces: &[(String, String)],
        document: Option<&Document>,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let source = SourceFile::new("<expression>".into(), text.to_owned());
        let inherited =
            document.and_then(Document::root_element).map(|root| root.in_scope_namespaces()).unwrap_or_default();
        let inherited = inherited.into_iter().filter(|(prefix, _)| !prefix.is_empty());
        let namespaces = inherited
            .map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
            .chain(namespaces.iter().cloned())
            .collect();
        let context =
            StaticContext { namespaces, base_uri: Some(xml::file_uri(Path::new("expression"))), ..Default::default() };
        match Query::compile(text, context, &[]) {
            Ok(query) => Ok(Expression { query, source }),
            Err(errors) => Err(errors.iter().map(|error| diagnostic(error, &source)).collect()),
        }
    }

    /// Calls `each` with every item as text (a node as XML), and with the node if it is one.
    pub fn evaluate(
        &self,
        document: Option<&Document>,
        resources: &Resources,
        mut each: impl FnMut(&str, Option<Node>),
    ) -> Result<(), Diagnostic> {
        let failed = |error: Error| diagnostic(&error, &self.source);
        let adaptive = Query::compile(ADAPTIVE, StaticContext::default(), &[])
            .map_err(|mut errors| failed(errors.swap_remove(0)))?;
        let arena = Arena::default();
        let context = document.map(|document| Item::Node(document.root()));
        let mut text = String::new();
        for item in self.query.evaluate(&arena, resources, context, Vec::new()).map_err(failed)?.iter() {
            text.clear();
            match (item.as_node(), item.as_atomic()) {
                (Some(node), _) => xml::write_node(node, &mut text),
                (_, Some(atomic)) => text.push_str(&atomic.to_str()),
                _ => {
                    for part in
                        adaptive.evaluate(&arena, resources, Some(item.clone()), Vec::new()).map_err(failed)?.iter()
                    {
                        text.push_str(&part.string_value().map_err(failed)?);
                    }
                }
            }
            each(&text, item.as_node());
        }
        Ok(())
    }

    /// A name with no prefix that no element has, although some have it in a default namespace; and that namespace.
    pub fn name_in_default_namespace<'a>(&self, document: &'a Document) -> Option<(&'a str, &'a str)> {
        let elements = |name| document.elements_named(name);
        let is_missed = |local: &str| {
            self.query.element_names().any(|name| name == ("", local))
                && document.find_name("", local).is_none_or(|name| elements(name).is_empty())
        };
        let has_no_prefix = |name| elements(name).iter().any(|&id| document.node(id).prefix().is_empty());
        let mut names =
            document.names().filter(|&(name, uri, local)| !uri.is_empty() && is_missed(local) && has_no_prefix(name));
        names.next().map(|(_, uri, local)| (local, uri))
    }
}

fn diagnostic(error: &Error, source: &Arc<SourceFile>) -> Diagnostic {
    let length = source.text().len();
    let span = error.span().map_or(0..length, |span| length.min(span.start as usize)..length.min(span.end as usize));
    let help = error.help().map(str::to_owned);
    Diagnostic { help, ..Diagnostic::new(error.code().to_owned(), error.message(), Span::new(source, span)) }
}
