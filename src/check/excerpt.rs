//! Cuts the few lines that a report shows out of a source file, however long its lines are.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Position, Span};

// In bytes. Together they keep a clipped line within a wide terminal.
const MAX_BEFORE: usize = 60;
const MAX_MARKED: usize = 100;
const MAX_AFTER: usize = 40;
const MAX_LINE: usize = 160;

/// The line where a span starts, with the lines around it if it is whole.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excerpt {
    /// The number of the first line of `text`.
    pub first_line: u32,
    /// Lines joined by `\n`, with `…` where one was clipped.
    pub text: String,
    /// The span's bytes in `text`, as far as its first line goes.
    pub mark: (usize, usize),
}

impl Excerpt {
    /// `position` is that of the span's start.
    pub fn new(span: &Span, position: Position) -> Excerpt {
        let source = span.file.text();
        let end = source.ceil_char_boundary(span.end as usize);
        let mut start = source.floor_char_boundary(span.start as usize).min(end);
        let mut line = position.line;
        // A text node often starts with a line break and an indent, which would leave nothing to underline.
        let visible = source[start..end].trim_ascii_start();
        if !visible.is_empty() && visible.len() < end - start {
            start = end - visible.len();
            line = span.file.position(start as u32).line;
        }

        let (mut before, mut whole_before) = line_before(source, start, MAX_LINE);
        let (mut rest, mut whole_rest) = line_after(source, start, MAX_LINE);
        let marked = rest.floor_char_boundary((end - start).min(MAX_MARKED));
        if !whole_before || !whole_rest || before.len() + rest.len() > MAX_LINE {
            (before, whole_before) = line_before(source, start, MAX_BEFORE);
            (rest, whole_rest) = line_after(source, start, marked + MAX_AFTER);
        }

        let clip = |whole| if whole { "" } else { "…" };
        let above = if whole_before { line_above(source, start - before.len()) } else { None };
        let below = if whole_rest { line_below(source, start + rest.len()) } else { None };
        let parts = [
            above.map_or([""; 3], |line| [line, "\n", ""]),
            [clip(whole_before), before, ""],
            [rest, clip(whole_rest), ""],
            below.map_or([""; 3], |(line, whole)| ["\n", line, clip(whole)]),
        ];
        // Joined once, at its exact size: one document may have a million of these.
        let text = parts.as_flattened().concat();
        let offset = parts[..2].as_flattened().iter().map(|part| part.len()).sum::<usize>();
        let mark = (offset, offset + marked);
        Excerpt { first_line: line.saturating_sub(u32::from(above.is_some())), text, mark }
    }

    /// Whether the start of the marked line is left out.
    pub fn is_clipped(&self) -> bool {
        self.text.starts_with('…')
    }

    /// The text before, in and after the mark. `None` if a stored excerpt is not sound.
    pub fn parts(&self) -> Option<[&str; 3]> {
        let (start, end) = self.mark;
        Some([self.text.get(..start)?, self.text.get(start..end)?, self.text.get(end..)?])
    }
}

/// Up to `most` bytes of the line before `at`, and whether they reach its start.
fn line_before(source: &str, at: usize, most: usize) -> (&str, bool) {
    let from = source.ceil_char_boundary(at.saturating_sub(most));
    match memchr::memrchr2(b'\n', b'\r', &source.as_bytes()[from..at]) {
        Some(line_break) => (&source[from + line_break + 1..at], true),
        None => (&source[from..at], from == 0),
    }
}

/// Up to `most` bytes of the line from `at`, and whether they reach its end.
fn line_after(source: &str, at: usize, most: usize) -> (&str, bool) {
    let to = source.floor_char_boundary(at + most);
    match memchr::memchr2(b'\n', b'\r', &source.as_bytes()[at..to]) {
        Some(line_break) => (&source[at..at + line_break], true),
        None => (&source[at..to], to == source.len()),
    }
}

fn line_above(source: &str, line_start: usize) -> Option<&str> {
    let before = &source[..line_start];
    let before = before.strip_suffix("\r\n").or_else(|| before.strip_suffix(['\n', '\r']))?;
    let (line, whole) = line_before(source, before.len(), MAX_LINE);
    (whole && !line.trim_ascii().is_empty()).then_some(line)
}

fn line_below(source: &str, line_end: usize) -> Option<(&str, bool)> {
    let after = &source[line_end..];
    let after = after.strip_prefix("\r\n").or_else(|| after.strip_prefix(['\n', '\r']))?;
    Some(line_after(after, 0, MAX_MARKED)).filter(|(line, _)| !line.trim_ascii().is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::SourceFile;

    fn excerpt(source: &str, marked: &str) -> Excerpt {
        let start = source.find(marked).unwrap() as u32;
        let file = SourceFile::new("a.xml".into(), source.to_owned());
        let position = file.position(start);
        Excerpt::new(&Span { file, start, end: start + marked.len() as u32 }, position)
    }

    #[test]
    fn a_line_comes_with_its_neighbours_whatever_the_line_ends() {
        for end in ["\n", "\r\n", "\r"] {
            let found = excerpt(&["<a>", "<b>", " <c/> ", "</b>", "</a>"].join(end), "<c/>");
            assert_eq!((found.first_line, found.parts().unwrap()), (2, ["<b>\n ", "<c/>", " \n</b>"]));
        }
    }

    #[test]
    fn a_long_line_is_clipped_between_characters() {
        let filler = "é€".repeat(10_000);
        let found = excerpt(&format!("<a>{filler}<c/>{filler}</a>"), "<c/>");
        let [before, marked, after] = found.parts().unwrap();
        assert!(before.starts_with('…') && after.ends_with('…') && found.text.len() < MAX_LINE);
        assert_eq!(marked, "<c/>");
    }

    #[test]
    fn text_is_marked_at_its_first_word() {
        let found = excerpt("<a>\n\n  words\n  more</a>", "\n\n  words\n  more");
        assert_eq!((found.first_line, found.parts().unwrap()[1]), (3, "words"));
    }
}
