//! Finds which modules each module of a crate refers to, from its source text.

use std::collections::{BTreeMap, BTreeSet};

/// A module or an item, from the crate's root.
pub type Path = Vec<String>;

#[derive(Default)]
struct Module {
    /// The names that its `use` declarations bind, with their paths as written.
    imports: BTreeMap<String, Path>,
    /// Every path in it, as written.
    paths: Vec<Path>,
}

pub struct Crate(BTreeMap<Path, Module>);

impl Crate {
    /// Follows the `mod` declarations from `lib.rs`, except those under `#[cfg(test)]`. `read` takes a file's path
    /// below `src/`.
    pub fn load(read: &dyn Fn(&str) -> Option<String>) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add(Vec::new(), &tokenize(&read("lib.rs").expect("lib.rs exists")), read);
        modules
    }

    pub fn children<'c>(&'c self, parent: &'c [String]) -> impl Iterator<Item = &'c str> {
        self.0.keys().filter_map(move |path| match path.strip_prefix(parent)? {
            [child] => Some(child.as_str()),
            _ => None,
        })
    }

    /// Each module with each module that it refers to. A re-exported item counts for the module that re-exports it and
    /// for the one that defines it.
    pub fn references(&self) -> BTreeSet<(Path, Path)> {
        let mut references = BTreeSet::new();
        for (from, module) in &self.0 {
            for path in &module.paths {
                self.resolve(from, path, 0, &mut |to| _ = references.insert((from.clone(), to.clone())));
            }
        }
        references
    }

    fn resolve(&self, from: &Path, path: &[String], depth: usize, found: &mut dyn FnMut(&Path)) {
        // `use anstyle;` and the like lead back to themselves.
        const MAX_REEXPORTS: usize = 8;
        let mut module = from.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                "self" => {}
                _ if self.children(&module).any(|child| child == segment) => module.push(segment.clone()),
                _ => {
                    let imports = self.0[&module].imports.iter().filter(|_| depth < MAX_REEXPORTS);
                    for (_, target) in imports.filter(|(name, _)| *name == segment || segment == "*") {
                        self.resolve(&module, &[target, &path[index + 1..]].concat(), depth + 1, found);
                    }
                    break;
                }
            }
        }
        found(&module);
    }

    fn add(&mut self, path: Path, mut tokens: &[&str], read: &dyn Fn(&str) -> Option<String>) {
        let (mut module, mut is_test) = (Module::default(), false);
        while !tokens.is_empty() {
            match tokens {
                ["#", "[", "cfg", "(", "test", ")", "]", rest @ ..] => (tokens, is_test) = (rest, true),
                ["pub", "(", rest @ ..] => tokens = &rest[closing(rest, "(", ")") + 1..],
                ["pub", rest @ ..] => tokens = rest,
                ["mod", name, body, rest @ ..] => {
                    let child = [&path[..], &[name.to_string()]].concat();
                    let end = if *body == "{" { closing(rest, "{", "}") + 1 } else { 0 };
                    if !std::mem::take(&mut is_test) {
                        if *body == "{" {
                            self.add(child, &rest[..end], read);
                        } else {
                            let stem = child.join("/");
                            let text = read(&format!("{stem}.rs")).or_else(|| read(&format!("{stem}/mod.rs")));
                            self.add(child, &tokenize(&text.expect(&stem)), read);
                        }
                    }
                    tokens = &rest[end..];
                }
                ["use", rest @ ..] | rest @ [_, "::", ..] => {
                    let (is_use, mut paths) = (tokens[0] == "use", Vec::new());
                    tokens = parse_tree(rest, Vec::new(), &mut paths);
                    if !std::mem::take(&mut is_test) {
                        module.imports.extend(paths.iter().filter(|_| is_use).cloned());
                        module.paths.extend(paths.into_iter().map(|(_, path)| path));
                    }
                }
                _ => (tokens, is_test) = (&tokens[1..], false),
            }
        }
        self.0.insert(path, module);
    }
}

/// Parses a path that may end in nested `{…}` groups, adds each name with its full path, and returns the rest.
fn parse_tree<'t, 's>(mut tokens: &'t [&'s str], mut path: Path, out: &mut Vec<(String, Path)>) -> &'t [&'s str] {
    loop {
        match tokens {
            ["{", rest @ ..] => {
                tokens = rest;
                while tokens[0] != "}" {
                    tokens = parse_tree(tokens, path.clone(), out);
                    tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                return &tokens[1..];
            }
            [segment, "::", rest @ ..] => {
                path.push(segment.to_string());
                tokens = rest;
            }
            [last, rest @ ..] => {
                path.extend((*last != "self").then(|| last.to_string()));
                let (name, rest) = match rest {
                    ["as", alias, rest @ ..] => (alias.to_string(), rest),
                    _ => (path.last().cloned().unwrap_or_default(), rest),
                };
                out.push((name, path));
                return rest;
            }
            [] => return tokens,
        }
    }
}

/// The index of the bracket that closes one which was opened just before `tokens`.
fn closing(tokens: &[&str], open: &str, close: &str) -> usize {
    let mut depth = 1;
    let is_end = |token: &&str| {
        depth += i32::from(*token == open) - i32::from(*token == close);
        depth == 0
    };
    tokens.iter().position(is_end).expect("brackets are balanced")
}

/// Words, `::` and single characters, without comments and without string and character literals.
fn tokenize(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let skipped = comment_or_literal_length(text, word);
        let length = skipped.unwrap_or(if text.starts_with("::") { 2 } else { word.max(first.len_utf8()) });
        if skipped.is_none() && !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    tokens
}

/// `word` is the length of the word that starts `text`, which may be the prefix of a raw string.
fn comment_or_literal_length(text: &str, word: usize) -> Option<usize> {
    let through = |from: usize, end: &str| text[from..].find(end).map(|at| from + at + end.len());
    let hashes = text[word..].bytes().take_while(|byte| *byte == b'#').count();
    match text.as_bytes() {
        [b'/', b'/', ..] => through(2, "\n").or(Some(text.len())),
        [b'/', b'*', ..] => through(2, "*/"),
        [b'\'', b'\\', ..] => through(3, "'"),
        // Without its closing quote, it is a lifetime.
        [b'\'', ..] => text.char_indices().nth(2).filter(|(_, c)| *c == '\'').map(|(at, _)| at + 1),
        [b'"', rest @ ..] => {
            let mut escaped = false;
            let is_end = |byte: &u8| {
                let is_end = *byte == b'"' && !escaped;
                escaped = *byte == b'\\' && !escaped;
                is_end
            };
            rest.iter().position(is_end).map(|at| at + 2)
        }
        _ if matches!(&text[..word], "r" | "br") && text[word + hashes..].starts_with('"') => {
            through(word + hashes + 1, &format!("\"{}", "#".repeat(hashes)))
        }
        _ => None,
    }
}
