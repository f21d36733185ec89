//! Reads a catalog's file.

use std::path::Path;
use std::sync::Arc;

use super::catalog::{Catalog, Catalogs};
use super::dtd::{DtdCache, ExternalSubset};
use super::limits::{Budget, Limits};
use super::parser::{self, Goal, Parsed};
use super::resolver::Resolver;
use super::tree::Document;
use crate::diagnostic::Diagnostic;
use crate::files::{Access, Files, ReadError};

const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

pub fn read(files: &Files, path: &Path) -> Result<Catalog, ReadError> {
    let unusable = |reason| ReadError::Unreadable { path: path.to_owned(), reason };
    let parsed = parse(files, path).map_err(|error| ReadError::from_io(path, &error))?;
    let Some(document) = parsed.document else {
        let describe = |Diagnostic { span, message, .. }: &Diagnostic| {
            format!("line {}: {message}", span.file.position(span.start).line)
        };
        return Err(unusable(parsed.errors.iter().map(describe).collect()));
    };
    let Some(root) = document.root_element().filter(|root| root.is_element(NAMESPACE, "catalog")) else {
        return Err(unusable(format!("the root of a catalog must be `catalog` in the namespace {NAMESPACE}")));
    };
    let mut catalog = Catalog::default();
    let mut pending = vec![(root, true)];
    while let Some((element, inherited)) = pending.pop() {
        if matches!(element.local_name(), "catalog" | "group") {
            let prefers_public = element.attribute_value("prefer").map_or(inherited, |prefer| prefer != "system");
            let members: Vec<_> = element.child_elements().filter(|child| child.namespace_uri() == NAMESPACE).collect();
            pending.extend(members.into_iter().rev().map(|member| (member, prefers_public)));
        } else {
            let attribute = |name: &str| element.attribute_value(name);
            catalog.add(element.local_name(), attribute, element.base_uri().as_deref(), inherited);
        }
    }
    Ok(catalog)
}

/// No reference in a catalog is followed, so reading one never needs another.
fn parse(files: &Files, path: &Path) -> std::io::Result<Parsed> {
    let (files, limits) = (files.with_access(Access::none()), Limits::default());
    let resolver = Resolver { catalogs: Catalogs::new(&files, read).emptied(), files, limits };
    let decoded = resolver.decode(&resolver.files.named(path))?;
    let (document, goal) = (Document::of_file(Arc::clone(&decoded.file)), Goal::Document(ExternalSubset::Named));
    Ok(parser::parse(&resolver, &DtdCache::default(), document, decoded, goal, &mut Budget::new(limits)))
}
