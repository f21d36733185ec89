//! The edits that would make a diagnostic go away.

use super::Span;

#[derive(Clone, Debug)]
#[expect(dead_code, reason = "no validator offers fixes yet")]
pub struct Fix {
    pub title: String,
    /// Each span with the text to put in its place. They do not overlap.
    pub edits: Vec<(Span, String)>,
}
