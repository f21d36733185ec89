//! Schemas and documents in memory.

mod composition;
mod documents;
mod limits;
mod mistakes;
mod schemas;

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;

use super::load::{Resolver, load};
use super::symbols::{XS, XSI};
use super::validate::{Options, validate};
use crate::datatypes::Version;
use crate::diagnostic::Diagnostic;
use crate::xml::{Document, Node, ReadOptions, Reader};
use crate::xpath::Resources;

struct Files(HashMap<String, Arc<Document>>);

impl Resolver for Files {
    fn read(&mut self, location: Option<&str>, _: Option<&str>, _: Node<'_>) -> Result<Option<Arc<Document>>, String> {
        location.map(|location| self.0.get(location).cloned().ok_or("it does not exist".to_owned())).transpose()
    }

    fn parse(&mut self, text: &str) -> Option<Arc<Document>> {
        Some(parse("built-in.xsd", text))
    }
}

fn parse(name: &str, text: &str) -> Arc<Document> {
    let parsed = Reader::default().parse(text.into(), Path::new(name), ReadOptions::default());
    Arc::new(parsed.document.unwrap_or_else(|| panic!("{text}: {:?}", parsed.errors)))
}

/// A schema document in which XML Schema's namespace is the default one, and `t:` is `urn:t`.
fn schema(attributes: &str, body: &str) -> String {
    format!(r#"<schema xmlns="{XS}" xmlns:t="urn:t" {attributes}>{body}</schema>"#)
}

/// One for `urn:t`, whose local elements are in no namespace.
fn targeted(body: &str) -> String {
    schema(r#"targetNamespace="urn:t""#, body)
}

/// The errors of the schema that the first file heads, or else the findings on `<t:r …`, which `rest` completes.
fn check_files(version: Version, files: &[(&str, String)], rest: Option<&str>) -> Vec<String> {
    let mut resolver = Files(files.iter().map(|(name, text)| ((*name).to_owned(), parse(name, text))).collect());
    let (schema, automata, errors) = load(&[resolver.0[files[0].0].clone()], Some(version), &mut resolver);
    let found = match rest.filter(|_| errors.errors.is_empty()) {
        Some(rest) => {
            let document =
                parse("a.xml", &format!(r#"<t:r xmlns:t="urn:t" xmlns:xs="{XS}" xmlns:xsi="{XSI}" {rest}</t:r>"#));
            let resources = Resources::new(Arc::default());
            validate(&schema, &automata, &document, Options { resources: &resources, unavailable: &[] })
        }
        None => errors.errors,
    };
    found
        .iter()
        .map(|Diagnostic { rule, message, .. }| format!("{}: {message}", rule.trim_start_matches("xsd/")))
        .collect()
}

fn errors(version: Version, body: &str) -> Vec<String> {
    check_files(version, &[("a.xsd", targeted(body))], None)
}

/// `content` is that of the complex type of the root, and `globals` are further definitions.
fn findings(content: &str, globals: &str, rest: &str) -> Vec<String> {
    let body = format!(r#"<element name="r"><complexType>{content}</complexType></element>{globals}"#);
    check_files(Version::V1_1, &[("a.xsd", targeted(&body))], Some(rest))
}

/// Each of `found` must hold the corresponding part.
#[track_caller]
fn assert_parts(found: &[String], parts: &[&str], case: &str) {
    let fits = found.len() == parts.len() && found.iter().zip(parts).all(|(message, part)| message.contains(part));
    assert!(fits, "{case}\nexpected {parts:#?}\nfound {found:#?}");
}
