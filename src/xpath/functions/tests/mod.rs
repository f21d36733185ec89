//! The library, through tables of expressions. A line is `expression ==> result`, where the result is the items' string
//! values joined by `|`, or an error's code.

mod extensions;
mod standard;
mod work;

use std::path::Path;
use std::sync::Arc;

use crate::xml::{Reader, ReaderOptions, file_uri};
use crate::xpath::error::Result;
use crate::xpath::value::Item;
use crate::xpath::{Arena, Query, Resources, StaticContext};

/// Runs a table in a folder that holds `files`. The file `doc.xml`, if there is one, is the context.
fn check_with(files: &[(&str, &[u8])], xpath1_mode: bool, table: &str) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    let mut wrong = Vec::new();
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (expression, expected) = line.rsplit_once("==>").unwrap();
        let given = evaluate(expression, folder.path(), xpath1_mode).unwrap_or_else(|error| error.code().to_owned());
        if given != expected.trim() {
            wrong.push(format!("{line}\n    gives {given}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn check(table: &str) {
    check_with(&[], false, table);
}

fn evaluate(expression: &str, folder: &Path, xpath1_mode: bool) -> Result<String> {
    let reader = Reader::new(ReaderOptions { allowed: vec![folder.to_owned()], ..ReaderOptions::default() }).unwrap();
    let (resources, base_uri) = (Resources::new(Arc::new(reader)), Some(file_uri(&folder.join("rules.sch"))));
    let document = resources.document("doc.xml", base_uri.as_deref()).ok();
    let statics = StaticContext { base_uri, xpath1_mode, xslt_functions: true, ..StaticContext::default() };
    let (query, arena) =
        (Query::compile(expression, statics, &[]).map_err(|mut errors| errors.remove(0))?, Arena::default());
    let value = query.evaluate(&arena, &resources, document.as_ref().map(|document| document.root().into()), vec![])?;
    Ok(value.iter().map(Item::string_value).collect::<Result<Vec<_>>>()?.join("|"))
}
