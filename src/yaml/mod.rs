//! YAML as a tree of text in which each value has a span. The only module that names `serde_yaml`.

mod read;
mod scalar;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::diagnostic::{Diagnostic, SourceFile, Span, suggest};

const MERGE_KEY: &str = "<<";

/// A parsed YAML file.
pub struct Yaml {
    file: Arc<SourceFile>,
    /// In document order, a mapping's keys and values alternating.
    nodes: Vec<Node>,
    /// For each mapping with a merge key: its keys and values once the merge is done.
    merged: foldhash::HashMap<usize, Vec<usize>>,
    /// By node. It takes a second pass, so it is computed only when a span or a number's text is needed.
    sources: OnceLock<Vec<ScalarSource>>,
}

enum Node {
    Null,
    Text(String),
    /// A number or a boolean, whose text the first pass loses.
    Typed,
    Sequence(Vec<usize>),
    Mapping(Vec<usize>),
}

/// Where a scalar starts, and the text of a number or a boolean.
#[derive(Clone, Default)]
struct ScalarSource {
    position: (usize, usize),
    start: usize,
    text: String,
}

/// One scalar, sequence or mapping.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    yaml: &'a Yaml,
    index: usize,
}

impl Yaml {
    /// Rejects bad syntax, repeated keys, tags and aliases that expand too far, and applies merge keys.
    pub fn parse(file: Arc<SourceFile>) -> Result<Yaml, Diagnostic> {
        let nodes = read::nodes(file.text()).map_err(|error| read::error(&error, &file))?;
        let mut yaml = Yaml { file, nodes, merged: Default::default(), sources: OnceLock::new() };
        if let Some(error) = yaml.repeated_key() {
            return Err(error);
        }
        // Backwards, since what is merged in may have a merge key too.
        for index in (0..yaml.nodes.len()).rev() {
            if let Some(sources) = yaml.value(index).get(MERGE_KEY) {
                let children = yaml.value(index).merged_with(sources)?;
                yaml.merged.insert(index, children);
            }
        }
        Ok(yaml)
    }

    /// The top value, which is null in an empty file.
    pub fn root(&self) -> Value<'_> {
        self.value(0)
    }

    fn value(&self, index: usize) -> Value<'_> {
        Value { yaml: self, index }
    }

    fn source(&self, index: usize) -> &ScalarSource {
        &self.sources.get_or_init(|| read::sources(self.file.text(), &self.nodes))[index]
    }

    fn repeated_key(&self) -> Option<Diagnostic> {
        let mut seen = foldhash::HashMap::default();
        for entries in (0..self.nodes.len()).filter_map(|index| self.value(index).entries()) {
            seen.clear();
            for (key, _) in entries {
                let Some(name) = key.text() else { continue };
                if let Some(first) = seen.insert(name, key) {
                    let error =
                        Diagnostic::new("yaml/duplicate-key", format!("the key `{name}` is given twice"), key.span());
                    return Some(error.with_related(first.span(), "first given here"));
                }
            }
        }
        None
    }
}

impl<'a> Value<'a> {
    /// Any scalar but null, as written: `1.0` stays "1.0".
    pub fn text(self) -> Option<&'a str> {
        match self.node() {
            Node::Text(text) => Some(text),
            Node::Typed => Some(&self.yaml.source(self.index).text),
            _ => None,
        }
    }

    pub fn is_null(self) -> bool {
        matches!(self.node(), Node::Null)
    }

    /// The members of a sequence.
    pub fn items(self) -> Option<impl Iterator<Item = Value<'a>> + use<'a>> {
        let Node::Sequence(items) = self.node() else { return None };
        Some(items.iter().map(move |&index| self.yaml.value(index)))
    }

    /// The keys and values of a mapping, in the file's order, and then those that its merge key adds.
    pub fn entries(self) -> Option<impl Iterator<Item = (Value<'a>, Value<'a>)> + use<'a>> {
        let Node::Mapping(children) = self.node() else { return None };
        let children = self.yaml.merged.get(&self.index).unwrap_or(children);
        Some(children.chunks_exact(2).map(move |pair| (self.yaml.value(pair[0]), self.yaml.value(pair[1]))))
    }

    pub fn get(self, key: &str) -> Option<Value<'a>> {
        self.entries()?.find(|(name, _)| name.text() == Some(key)).map(|(_, value)| value)
    }

    /// That of a scalar's text, of a collection's first scalar, or of an empty value's key.
    pub fn span(self) -> Span {
        match self.node() {
            Node::Sequence(children) | Node::Mapping(children) if !children.is_empty() => {
                self.yaml.value(children[0]).span()
            }
            Node::Text(_) | Node::Typed => self.span_in_text(0..usize::MAX),
            _ => {
                let is_scalar = |index: &usize| matches!(self.yaml.nodes[*index], Node::Text(_) | Node::Typed);
                match (0..self.index).rfind(is_scalar) {
                    Some(index) => self.yaml.value(index).span(),
                    None => Span { file: self.yaml.file.clone(), start: 0, end: 0 },
                }
            }
        }
    }

    /// Where a byte range of `text()` was written, through quotes, escapes and folded lines.
    pub fn span_in_text(self, range: Range<usize>) -> Span {
        let Some(text) = self.text() else { return self.span() };
        let source = scalar::locate(self.yaml.file.text(), self.yaml.source(self.index).start, text, range);
        Span { file: self.yaml.file.clone(), start: source.start as u32, end: source.end as u32 }
    }

    /// An error for each key of this mapping that is not allowed.
    pub fn unknown_keys(self, allowed: &[&str], code: &'static str) -> Vec<Diagnostic> {
        let keys = self.entries().into_iter().flatten().map(|(key, _)| key);
        keys.filter(|key| !key.text().is_some_and(|name| allowed.contains(&name)))
            .map(|key| {
                let name = key.text().unwrap_or_default();
                let help = match suggest::nearest(name, allowed.iter().copied()) {
                    Some(nearest) => format!("did you mean `{nearest}`?"),
                    None => format!("the keys here are: {}", allowed.join(", ")),
                };
                Diagnostic::new(code, format!("unknown key `{name}`"), key.span()).with_help(help)
            })
            .collect()
    }

    /// The mapping's own entries win over those of `sources`, and an earlier source wins over a later one.
    fn merged_with(self, sources: Value<'a>) -> Result<Vec<usize>, Diagnostic> {
        let (mut seen, mut children) = (foldhash::HashSet::from_iter([MERGE_KEY]), Vec::new());
        let sources = sources.items().map_or_else(|| vec![sources], Iterator::collect);
        for mapping in std::iter::once(self).chain(sources) {
            let entries = mapping.entries().ok_or_else(|| {
                Diagnostic::new("yaml/syntax", "`<<` merges a mapping or a list of mappings", mapping.span())
                    .with_help("mark a mapping with `&name`, and write `<<: *name`")
            })?;
            let new = entries.filter(|(key, _)| key.text().is_none_or(|name| seen.insert(name)));
            children.extend(new.flat_map(|(key, value)| [key.index, value.index]));
        }
        Ok(children)
    }

    fn node(self) -> &'a Node {
        &self.yaml.nodes[self.index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Yaml, Diagnostic> {
        Yaml::parse(SourceFile::new("test.yaml".into(), text.to_owned()))
    }

    fn source(span: &Span) -> &str {
        &span.file.text()[span.start as usize..span.end as usize]
    }

    #[test]
    fn scalars_keep_their_text() {
        let yaml = parse("a: 1.0\nb: [0x10, True, off]\nc:\n").unwrap();
        assert_eq!(yaml.root().get("a").unwrap().text(), Some("1.0"));
        let items: Vec<_> = yaml.root().get("b").unwrap().items().unwrap().filter_map(Value::text).collect();
        assert_eq!(items, ["0x10", "True", "off"]);
        assert!(yaml.root().get("c").unwrap().is_null());
        assert_eq!(source(&yaml.root().get("c").unwrap().span()), "c");
    }

    #[test]
    fn a_range_of_text_is_found_in_every_style() {
        for written in [
            "é = $bad + 1",
            "é =\r\n   $bad",
            "'it''s $bad'",
            "\"\\\"\\u00e9\\t\\\n  $bad\"",
            "|- # note\n  é\n    $bad\n",
            ">\n  é\n\n  $bad\n",
            "&name é $bad",
        ] {
            let yaml = parse(&format!("é: []\nkey: {written}")).unwrap();
            let value = yaml.root().get("key").unwrap();
            let start = value.text().unwrap().find("$bad").unwrap();
            assert_eq!(source(&value.span_in_text(start..start + 4)), "$bad", "in {written}");
        }
    }

    #[test]
    fn a_range_at_the_end_of_the_text_is_at_the_end_of_the_scalar() {
        let yaml = parse("a: '//b['\nc: d").unwrap();
        let span = yaml.root().get("a").unwrap().span_in_text(4..4);
        assert_eq!((span.start, span.end), (8, 8));
    }

    #[test]
    fn a_repeated_key_shows_both_spans() {
        let error = parse("a: 1\nb: 2\na: 3\n").err().unwrap();
        assert_eq!((&*error.rule, error.span.start, error.related[0].0.start), ("yaml/duplicate-key", 10, 0));
    }

    #[test]
    fn an_unknown_key_gets_a_suggestion() {
        let errors = parse("id: a\nseverty: b\n").unwrap().root().unknown_keys(&["id", "severity"], "test");
        assert_eq!(errors.len(), 1);
        assert_eq!((source(&errors[0].span), errors[0].help.as_deref()), ("severty", Some("did you mean `severity`?")));
    }

    #[test]
    fn an_expression_that_needs_quotes_says_so() {
        for text in ["select: @id", "select: *[a]", "message: {.} is wrong", "select: a[b = 'c: d']"] {
            assert!(parse(text).err().unwrap().help.unwrap().contains("quotes"), "in {text}");
        }
    }

    #[test]
    fn the_expansion_of_aliases_is_bounded() {
        let mut text = format!("a0: &a0 {}\n", "x".repeat(100_000));
        for level in 1..9 {
            text += &format!("a{level}: &a{level} [{}]\n", vec![format!("*a{}", level - 1); 10].join(","));
        }
        assert!(parse(&text).err().unwrap().message.contains("aliases"));
        assert_eq!(parse("a: &x hi\nb: *x").unwrap().root().get("b").unwrap().text(), Some("hi"));
    }

    #[test]
    fn a_merge_key_adds_the_entries_that_a_mapping_lacks() {
        let text = "a: &a {x: é, y: 1.0}\nb: &b {<<: *a, y: b, z: b}\nc:\n  w: c\n  <<: [{z: first, w: no}, *b]\n";
        let yaml = parse(text).unwrap();
        let merged = yaml.root().get("c").unwrap();
        let entries: Vec<_> = merged.entries().unwrap().flat_map(<[Value; 2]>::from).collect();
        let expected = ["w", "c", "z", "first", "y", "b", "x", "é"];
        assert_eq!(entries.iter().map(|value| value.text().unwrap()).collect::<Vec<_>>(), expected);
        assert_eq!(entries.iter().map(|value| source(&value.span()).to_owned()).collect::<Vec<_>>(), expected);
        assert_eq!(merged.get("x").unwrap().span().start as usize, text.find('é').unwrap());
        assert_eq!(source(&parse("a: {<<: [{}, oops]}").err().unwrap().span), "oops");
    }

    #[test]
    fn deep_nesting_is_refused_wherever_it_starts() {
        let many = format!("a: [{}]\n", "[],".repeat(5000));
        for (before, level, says) in [
            ("", "[", "recursion"),
            (&*many, "{']': ", "recursion"),
            ("a: !t x\n", "[", "tags"),
            ("a\n---\n", "[", "one"),
        ] {
            let error = parse(&format!("{before}b: {}", level.repeat(150_000 / level.len()))).err().unwrap();
            assert!(error.message.contains(says), "{}", error.message);
        }
    }

    #[test]
    fn many_brackets_that_do_not_nest_are_read() {
        for item in ["- -[é]\n", "- a[1]: '[x'\n", "- [{a: \"[\"}]\n", "- |\n  {{\n"] {
            assert_eq!(parse(&item.repeat(4200)).unwrap().root().items().unwrap().count(), 4200);
        }
    }

    #[test]
    fn an_empty_file_is_null() {
        let yaml = parse("# nothing\n").unwrap();
        assert!(yaml.root().is_null());
        assert_eq!(yaml.root().span().start, 0);
    }
}
