//! Text from a ruleset that remembers where it was written, so that an error can point inside an expression.

use std::ops::Range;

use smallvec::SmallVec;

use super::SyntaxArena;
use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::xml::{Node, NodeKind};
use crate::xpath::error::{Error, TextRange};
use crate::yaml;

#[derive(Clone, Copy)]
pub enum Origin<'t> {
    Xml(Node<'t>),
    Yaml(yaml::Value<'t>),
}

impl<'t> From<Node<'t>> for Origin<'t> {
    fn from(node: Node<'t>) -> Self {
        Origin::Xml(node)
    }
}

impl<'t> From<yaml::Value<'t>> for Origin<'t> {
    fn from(value: yaml::Value<'t>) -> Self {
        Origin::Yaml(value)
    }
}

impl<'t> Origin<'t> {
    pub fn text(self) -> &'t str {
        match self {
            Origin::Xml(node) => node.value(),
            Origin::Yaml(value) => value.text().unwrap_or_default(),
        }
    }
}

#[derive(Clone)]
struct Fragment<'t> {
    origin: Origin<'t>,
    /// In the origin's text.
    range: Range<usize>,
    /// Whether a space follows that the origin does not have.
    spaced: bool,
}

/// Fragments of attributes, text nodes or scalars, joined.
#[derive(Clone)]
pub struct LocatedText<'t> {
    fragments: SmallVec<[Fragment<'t>; 1]>,
    /// What holds the text, for when there is none.
    pub holder: Origin<'t>,
    /// The offsets at which local variables are declared.
    pub(super) locals: Vec<usize>,
}

impl<'t> LocatedText<'t> {
    pub fn empty(holder: impl Into<Origin<'t>>) -> Self {
        LocatedText { fragments: SmallVec::new(), holder: holder.into(), locals: Vec::new() }
    }

    /// The value of an attribute or a scalar, or the text children of an element.
    pub fn of(holder: impl Into<Origin<'t>>) -> Self {
        let mut text = LocatedText::empty(holder);
        match text.holder {
            Origin::Xml(node) if node.kind() == NodeKind::Element => {
                node.children().filter(|child| child.kind() == NodeKind::Text).for_each(|child| text.push(child));
            }
            leaf => text.push(leaf),
        }
        text
    }

    pub fn part(holder: Origin<'t>, range: Range<usize>) -> Self {
        let mut text = LocatedText::empty(holder);
        text.push_part(holder, range);
        text
    }

    pub fn push(&mut self, origin: impl Into<Origin<'t>>) {
        let origin = origin.into();
        self.push_part(origin, 0..origin.text().len());
    }

    pub fn push_part(&mut self, origin: Origin<'t>, range: Range<usize>) {
        if !range.is_empty() {
            self.fragments.push(Fragment { origin, range, spaced: false });
        }
    }

    /// Keeps the next fragment from running into the last.
    pub fn push_space(&mut self) {
        if let Some(last) = self.fragments.last_mut() {
            last.spaced = true;
        }
    }

    /// Notes that a local variable is declared at the end of the text so far.
    pub fn mark_local(&mut self) {
        self.locals.push(self.parts().map(str::len).sum());
    }

    fn parts(&self) -> impl Iterator<Item = &'t str> {
        self.fragments.iter().flat_map(|fragment| {
            [&fragment.origin.text()[fragment.range.clone()], if fragment.spaced { " " } else { "" }]
        })
    }

    pub fn joined(&self, arena: &'t SyntaxArena) -> &'t str {
        match &self.fragments[..] {
            [Fragment { origin, range, spaced: false }] => &origin.text()[range.clone()],
            _ => arena.strings.alloc(self.parts().collect()),
        }
    }
}

/// All the texts that were parsed, end to end. Spans are offsets in this.
pub struct ExpressionTexts<'t> {
    all: String,
    /// Each with the offset that it starts at.
    fragments: Vec<(u32, Fragment<'t>)>,
    root: Origin<'t>,
}

impl<'t> ExpressionTexts<'t> {
    pub fn new(root: Origin<'t>) -> Self {
        // Offset 0 is left to expressions that were not written anywhere.
        ExpressionTexts {
            all: "\n".into(),
            fragments: vec![(0, Fragment { origin: root, range: 0..0, spaced: false })],
            root,
        }
    }

    pub fn into_text(self) -> String {
        self.all
    }

    pub fn at(&self, text_range: TextRange) -> Option<&str> {
        self.all.get(text_range.start as usize..text_range.end as usize).filter(|text| !text.is_empty())
    }

    /// Gives the offset that the text starts at.
    pub fn register(&mut self, text: &LocatedText<'t>) -> u32 {
        let base = self.all.len() as u32;
        if text.fragments.is_empty() {
            self.fragments.push((base, Fragment { origin: text.holder, range: 0..0, spaced: false }));
        }
        for fragment in &text.fragments {
            self.fragments.push((self.all.len() as u32, fragment.clone()));
            self.all.push_str(&fragment.origin.text()[fragment.range.clone()]);
            self.all.extend(fragment.spaced.then_some(' '));
        }
        // So that the end of one text is not the start of the next.
        self.all.push('\n');
        base
    }

    /// As much of a span as lies in the fragment that it starts in.
    pub fn span(&self, text_range: TextRange) -> Span {
        let (start, fragment) =
            &self.fragments[self.fragments.partition_point(|(start, _)| *start <= text_range.start) - 1];
        let offset = |at: u32| (fragment.range.start + at.saturating_sub(*start) as usize).min(fragment.range.end);
        let range = offset(text_range.start)..offset(text_range.end);
        match fragment.origin {
            _ if fragment.range.is_empty() => self.span_of(fragment.origin),
            Origin::Xml(node) => node.span_in_value(range).unwrap_or_else(|| self.span_of(fragment.origin)),
            Origin::Yaml(value) => value.span_in_text(range),
        }
    }

    pub fn span_of(&self, origin: Origin<'t>) -> Span {
        let known = |origin| match origin {
            Origin::Xml(node) => node.span(),
            Origin::Yaml(value) => Some(yaml::Value::span(value)),
        };
        let nowhere = || Span { file: SourceFile::new("ruleset".into(), String::new()), start: 0, end: 0 };
        known(origin).or_else(|| known(self.root)).unwrap_or_else(nowhere)
    }

    pub fn diagnostic(&self, error: &Error) -> Diagnostic {
        let diagnostic =
            Diagnostic::new(error.code().to_owned(), error.message(), self.span(error.span().unwrap_or_default()));
        Diagnostic { help: error.help().map(str::to_owned), ..diagnostic }
    }
}
