//! Tests of grammars that are one file. Those that need several, or the command line, are in `tests/`.

mod errors;
mod limits;
mod messages;
mod properties;

use typed_arena::Arena;

use super::syntax::Files;
use super::validator::GrammarValidator;
use super::{compact, restrictions, simplify, syntax};
use crate::diagnostic::{Diagnostic, SourceFile};
use crate::validators::interface::Diagnostics;
use crate::xml::{Document, Reader};

fn parse(text: &str) -> Document {
    let parsed = Reader::default().parse_str(text, None, false);
    parsed.document.unwrap_or_else(|| panic!("{text}: {:?}", parsed.errors))
}

/// A grammar in either syntax.
fn compile(grammar: &str) -> Result<GrammarValidator, Vec<Diagnostic>> {
    let document = match grammar.starts_with('<') {
        true => parse(grammar),
        false => compact::translate(&SourceFile::new("g.rnc".into(), grammar.to_owned()), "")?,
    };
    let (reader, arena, mut errors) = (Reader::default(), Arena::new(), Vec::new());
    let mut files = Files::new(&reader, &arena, document.root_element().unwrap());
    let (mut syntax, start) = syntax::read("g".as_ref(), &mut files, &mut errors);
    let (grammar, simplified) = simplify::simplify(&mut syntax, start, &mut errors);
    restrictions::check(&syntax, start, &grammar, &simplified, &mut errors);
    if errors.is_empty() { Ok(GrammarValidator::new(grammar)) } else { Err(errors) }
}

/// Each finding as its rule, the text that it points at and its message.
fn check(validator: &GrammarValidator, document: &str) -> Vec<String> {
    let mut out = Diagnostics::default();
    validator.check(&parse(document), &mut out);
    out.found.iter().map(|found| format!("{} {}", found.rule, describe(found))).collect()
}

fn describe(found: &Diagnostic) -> String {
    format!("[{}] {}", &found.span.file.text()[found.span.start as usize..found.span.end as usize], found.message)
}

fn findings(grammar: &str, document: &str) -> Vec<String> {
    check(&compile(grammar).unwrap_or_else(|errors| panic!("{errors:?}")), document)
}

fn errors(grammar: &str) -> Vec<String> {
    compile(grammar).err().unwrap_or_default().iter().map(describe).collect()
}
