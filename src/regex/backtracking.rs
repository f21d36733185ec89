//! Matching by backtracking, within a budget, for what an automaton cannot do.

use std::fmt::{self, Write};

use super::syntax::{Pattern, Term};
use super::{Groups, SIZE_LIMIT};

#[derive(Debug)]
pub struct Backtracking(fancy_regex::Regex);

impl Backtracking {
    /// `None` if the program would be too large. `budget` limits the backtracking steps for one match.
    pub fn new(pattern: &Pattern, budget: usize) -> Option<Self> {
        let mut source = String::new();
        write_term(&mut source, &pattern.root, pattern).ok()?;
        // The crate delegates a pattern's suffix to an automaton if it can, and does not count that work. Ending with
        // a lookahead that always holds prevents this.
        if pattern.has_back_reference {
            source.push_str(r"(?![^\s\S])");
        }
        let mut builder = fancy_regex::RegexBuilder::new(&source);
        builder.backtrack_limit(budget).delegate_size_limit(SIZE_LIMIT).build().ok().map(Self)
    }

    /// `None` if the budget ran out.
    pub fn find(&self, text: &str, from: usize, groups: &mut Groups) -> Option<()> {
        let captures = self.0.captures_from_pos(text, from).ok()?;
        for (number, group) in groups.iter_mut().enumerate() {
            *group = captures.as_ref().and_then(|captures| captures.get(number)).map(|found| found.range());
        }
        Some(())
    }
}

/// Writes a term in `fancy_regex`'s syntax.
fn write_term(out: &mut String, term: &Term, pattern: &Pattern) -> fmt::Result {
    let flags = pattern.flags;
    match term {
        Term::Char(c) => write!(out, r"\x{{{:X}}}", u32::from(*c)),
        Term::Class(index) => {
            let set = pattern.classes[*index].characters(flags.ignore_case);
            out.push_str(if set.ranges().is_empty() { r"[^\s\S" } else { "[" });
            for range in set.ranges() {
                write!(out, r"\x{{{:X}}}-\x{{{:X}}}", u32::from(range.start()), u32::from(range.end()))?;
            }
            out.write_char(']')
        }
        Term::Start => out.write_str(if flags.multi_line { r"(?:\A|(?m:^)(?!\z))" } else { r"\A" }),
        Term::End => out.write_str(if flags.multi_line { "(?m:$)" } else { r"\z" }),
        // A group that took no part in the match counts as empty.
        Term::BackReference(number) => {
            write!(out, r"(?({number})(?{}:\{number})|)", if flags.ignore_case { "i" } else { "" })
        }
        Term::Capture(_, term) => {
            out.push('(');
            write_term(out, term, pattern)?;
            out.write_char(')')
        }
        Term::Sequence(terms) => terms.iter().try_for_each(|term| write_term(out, term, pattern)),
        Term::Choice(terms) => {
            for (index, term) in terms.iter().enumerate() {
                out.push_str(if index == 0 { "(?:" } else { "|" });
                write_term(out, term, pattern)?;
            }
            out.write_char(')')
        }
        // The crate refuses to repeat what cannot advance.
        Term::Repeat { term, min, .. } if is_only_anchors(term) => {
            if *min > 0 {
                write_term(out, term, pattern)
            } else {
                Ok(())
            }
        }
        Term::Repeat { term, min, max, greedy } => {
            out.push_str("(?:");
            write_term(out, term, pattern)?;
            let max = max.map(|max| max.to_string()).unwrap_or_default();
            write!(out, "){{{min},{max}}}{}", if *greedy { "" } else { "?" })
        }
    }
}

fn is_only_anchors(term: &Term) -> bool {
    match term {
        Term::Start | Term::End => true,
        Term::Sequence(terms) => terms.iter().all(is_only_anchors),
        Term::Repeat { term, .. } => is_only_anchors(term),
        _ => false,
    }
}
