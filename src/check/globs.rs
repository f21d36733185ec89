//! Globs: of files, as the command line, `--include`, `--exclude` and `overrides` take them, and of rule ids.

use globset::GlobBuilder;
use regex_automata::meta::Regex;

use crate::diagnostic::{Failure, quoted};
use crate::files::Base;

pub const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];
const MAX_LENGTH: usize = 4096;

/// Matches what any of some globs matches.
#[derive(Clone, Debug)]
pub struct Globs(Regex);

impl Globs {
    /// Each glob comes with its text as the user wrote it. Only `**` matches a slash.
    pub fn new<'a>(globs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Globs, Failure> {
        let patterns = globs.into_iter().map(|(glob, written)| to_regex(glob, written, true));
        Globs::compile(&patterns.collect::<Result<Vec<_>, _>>()?)
    }

    /// A glob of rule ids, in which a slash is a character like any other.
    pub fn of_ids(glob: &str) -> Result<Globs, Failure> {
        Globs::compile(&[to_regex(glob, glob, false)?])
    }

    fn compile(patterns: &[String]) -> Result<Globs, Failure> {
        Regex::new_many(patterns).map(Globs).map_err(|_| Failure::new("the globs are too large or too deeply nested"))
    }

    pub fn is_match(&self, name: &str) -> bool {
        self.0.is_match(name)
    }
}

/// globset's own expression matches bytes, where `?` and `[…]` have to match characters.
fn to_regex(glob: &str, written: &str, is_path: bool) -> Result<String, Failure> {
    if written.starts_with('!') && is_path {
        let help = "say what to take with `include` and what to leave with `exclude`";
        return Err(Failure::with_help(format!("the glob `{written}` is negated, which is not supported"), help));
    }
    if glob.len() > MAX_LENGTH {
        return Err(Failure::new(format!("the glob {} is longer than {MAX_LENGTH} bytes", quoted(written))));
    }
    let parsed = GlobBuilder::new(glob).literal_separator(is_path).empty_alternates(true).build();
    let parsed = parsed.map_err(|error| Failure::new(format!("`{written}` is not a valid glob: {}", error.kind())))?;
    let (mut bytes, mut rest) = (b"(?s)".to_vec(), parsed.regex().trim_start_matches("(?-u)"));
    while let Some((before, escaped)) = rest.split_once('\\') {
        bytes.extend(before.bytes());
        let byte = escaped.strip_prefix('x').and_then(|hex| u8::from_str_radix(hex.get(..2)?, 16).ok());
        let (kept, after) = escaped.split_at_checked(if byte.is_some() { 3 } else { 1 }).unwrap_or((escaped, ""));
        match byte {
            Some(byte) => bytes.push(byte),
            None => bytes.extend([b"\\", kept.as_bytes()].concat()),
        }
        rest = after;
    }
    bytes.extend(rest.bytes());
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn has_wildcard(text: &str) -> bool {
    text.contains(WILDCARDS)
}

/// Globs that are relative to one folder.
///
/// As in `.gitignore`, a glob with no slash matches at any depth, and one that matches a folder matches all in it.
#[derive(Clone)]
pub struct FileGlobs {
    base: Base,
    all: Globs,
    /// Those whose last step says something about a file's name.
    naming: Globs,
}

impl FileGlobs {
    pub fn new<'a>(patterns: impl IntoIterator<Item = &'a str>, base: Base) -> Result<FileGlobs, Failure> {
        let spelled = |written| spellings(written, &base).into_iter().map(move |glob| (glob, written));
        let globs: Vec<(String, &str)> = patterns.into_iter().flat_map(spelled).collect();
        let inside: Vec<_> = globs.iter().map(|(glob, written)| (format!("{glob}/**"), *written)).collect();
        let all = Globs::new(globs.iter().chain(&inside).map(|(glob, written)| (&**glob, *written)))?;
        let naming = globs.iter().filter(|(glob, _)| names_files(glob)).map(|(glob, written)| (&**glob, *written));
        Ok(FileGlobs { all, naming: Globs::new(naming)?, base })
    }

    pub fn matches(&self, name: &str) -> bool {
        self.all.is_match(&self.base.relative(name))
    }

    /// Whether a glob asks for the file by its name, as `*.dbk` does and `docs/**` does not.
    pub fn names(&self, name: &str) -> bool {
        self.naming.is_match(&self.base.relative(name))
    }
}

fn spellings(written: &str, base: &Base) -> Vec<String> {
    let pattern = written.trim_end_matches('/');
    match pattern.strip_prefix('/') {
        // An absolute path on the command line, or the anchor that `.gitignore` has taught people.
        Some(anchored) => vec![base.relative(pattern).into_owned(), anchored.to_owned()],
        None if pattern.contains('/') => vec![pattern.trim_start_matches("./").to_owned()],
        None => vec![format!("**/{pattern}")],
    }
}

pub(super) fn names_files(pattern: &str) -> bool {
    !matches!(pattern.rsplit('/').next(), Some("*" | "**"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn wildcards_match_characters_and_alternatives_may_be_empty() {
        let matches = |glob, name| Globs::new([(glob, glob)]).unwrap().is_match(name);
        for (glob, name) in [("caf?.xml", "café.xml"), ("[à-é]x", "èx"), ("*.xsl{,t}", "a.xsl"), (r"a\\x41", r"a\x41")]
        {
            assert!(matches(glob, name), "{glob}");
        }
        for (glob, name) in [("caf??.xml", "café.xml"), ("[!é]", "é"), ("a?b", "a/b"), ("a.b", "axb")] {
            assert!(!matches(glob, name), "{glob}");
        }
    }

    #[test]
    fn huge_globs_are_refused() {
        for glob in ["*a".repeat(100_000), format!("{}a{}", "{".repeat(2000), "}".repeat(2000))] {
            assert!(Globs::of_ids(&glob).is_err());
        }
    }

    #[test]
    fn globs_match_as_in_gitignore_from_their_own_folder() {
        let base = Base::new(&Default::default(), Path::new("/repo/docs"), Path::new("/repo"));
        let matches = |pattern, name| FileGlobs::new([pattern], base.clone()).unwrap().matches(name);
        for pattern in ["*.xml", "old", "old/", "docs/old", "docs/**", "/docs/old/*.xml", "/repo/docs/old", "./docs"] {
            assert!(matches(pattern, "old/a.xml"), "{pattern}");
        }
        for pattern in ["old/**", "docs/*.xml", "repo", "/old"] {
            assert!(!matches(pattern, "old/a.xml"), "{pattern}");
        }
    }
}
