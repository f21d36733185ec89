//! Holds the modules of `src/` to their layers, and forbids import cycles between sibling modules.
//!
//! It reads paths in `use` declarations and in code, and follows re-exports. Modules under `#[cfg(test)]` may use
//! anything. It cannot see a method call, so it says nothing about the `impl` blocks of one type in several files.

#[path = "layers/modules.rs"]
mod modules;

use std::collections::{BTreeMap, BTreeSet};

use modules::{Crate, Path};

/// Folders whose modules have a fixed order, lowest first. A module may use only those before it.
const LAYERS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "diagnostic",
            "files",
            "xml",
            "yaml",
            "regex",
            "datatypes",
            "xpath",
            "xslt",
            "validators",
            "check",
            "report",
            "api",
            "cli",
            "fuzzing",
        ],
    ),
    (
        "xpath",
        &[
            "error",
            "limits",
            "atomic",
            "collation",
            "types",
            "context",
            "syntax",
            "value",
            "ir",
            "focus",
            "resources",
            "functions",
            "optimise",
            "compile",
            "eval",
            "query",
        ],
    ),
];

/// Folders whose files are mutually recursive by nature. Each counts as one module, so the cycle stays inside it.
const RECURSIVE_FOLDERS: &[&str] = &[
    // A sequence holds items, and maps, arrays and functions are items that hold sequences.
    "xpath/value",
    // The parts of one interpreter: the session owns their caches, and they evaluate subexpressions through it.
    "xpath/eval",
    // A document hands out nodes, and a node is a position in its document.
    "xml/tree",
    // A language makes validators, and a validator may have a language compile the grammar that a document names.
    "validators/interface",
];

fn violations(modules: &Crate, layers: &[(&str, &[&str])], recursive_folders: &[&str]) -> Vec<String> {
    // For each folder, the references between its modules, each with one example.
    let mut folders = BTreeMap::<String, BTreeMap<(String, String), String>>::new();
    for (from, to) in modules.references() {
        let common = from.iter().zip(&to).take_while(|(from, to)| from == to).count();
        if let (Some(user), Some(used)) = (from.get(common), to.get(common)) {
            let example = format!("{} uses {}", from.join("/"), to.join("/"));
            folders.entry(from[..common].join("/")).or_default().entry((user.clone(), used.clone())).or_insert(example);
        }
    }
    let mut found = Vec::new();
    for (folder, order) in layers {
        let rank = |name: &str| order.iter().position(|layer| *layer == name);
        let parent: Path = folder.split_terminator('/').map(str::to_owned).collect();
        let unlisted = modules.children(&parent).filter(|child| rank(child).is_none());
        found.extend(unlisted.map(|child| format!("{child} has no layer in src/{folder}")));
        for ((user, used), example) in folders.remove(*folder).unwrap_or_default() {
            if rank(&user).zip(rank(&used)).is_some_and(|(user, used)| user < used) {
                found.push(format!("{example}, which is above it"));
            }
        }
    }
    for (folder, references) in &folders {
        let in_cycle = references.iter().filter(|((user, used), _)| reaches(references, used, user));
        if !recursive_folders.contains(&folder.as_str()) {
            found.extend(in_cycle.map(|(_, example)| format!("{example}, in a cycle")));
        }
    }
    found
}

fn reaches(references: &BTreeMap<(String, String), String>, from: &str, to: &str) -> bool {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
    while let Some(module) = pending.pop() {
        if seen.insert(module) {
            pending.extend(references.keys().filter(|(user, _)| user == module).map(|(_, used)| used.as_str()));
        }
    }
    seen.contains(to)
}

#[test]
fn modules_keep_to_their_layers_and_form_no_cycles() {
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let modules = Crate::load(&|file| std::fs::read_to_string(source.join(file)).ok());
    let found = violations(&modules, LAYERS, RECURSIVE_FOLDERS);
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

/// The violations in a small crate in which `low/a.rs` has the given text.
fn violations_with(text: &str, order: &[&str], recursive_folders: &[&str]) -> Vec<String> {
    let files = BTreeMap::from([
        ("lib.rs", "mod high; mod low; pub use high::Exported;"),
        ("high.rs", "use crate::low::B;"),
        ("low/mod.rs", "mod a; mod b; #[cfg(test)] mod tests; pub use b::B;"),
        ("low/a.rs", text),
        ("low/b.rs", "use super::a::A;"),
    ]);
    violations(&Crate::load(&|file| files.get(file).map(|text| text.to_string())), &[("", order)], recursive_folders)
}

#[test]
fn a_use_of_a_higher_layer_is_found_however_it_is_written() {
    for text in [
        "use crate::high::X;",
        "use crate::{low::{self}, high::{Y, X as Z}};",
        "use super::super::high;",
        "use crate::Exported;",
        "use crate::*;",
        "fn f<'a>(quote: &'a str) { if quote == '\"' { crate::high::g::<u8>() } }",
        "#[cfg(test)] mod tests { fn f() {} } type T = Vec<crate::high::X>;",
    ] {
        assert_eq!(violations_with(text, &["low", "high"], &[]), ["low/a uses high, which is above it"], "{text}");
    }
}

#[test]
fn comments_strings_and_test_modules_do_not_count() {
    let text = r##"
        // crate::high::X
        const TEXTS: [&str; 2] = ["\" crate::high::X", r#"" crate::high::X"#];
        #[cfg(test)]
        mod tests { use crate::high::X; }"##;
    assert_eq!(violations_with(text, &["low", "high"], &[]), [""; 0]);
}

#[test]
fn a_module_without_a_layer_is_found() {
    assert_eq!(violations_with("", &["low"], &[]), ["high has no layer in src/"]);
}

#[test]
fn a_cycle_is_found_through_a_reexport_unless_its_folder_is_recursive() {
    let cycle = ["low/a uses low/b, in a cycle", "low/b uses low/a, in a cycle"];
    assert_eq!(violations_with("use super::B;", &["low", "high"], &[]), cycle);
    assert_eq!(violations_with("use super::B;", &["low", "high"], &["low"]), [""; 0]);
}
