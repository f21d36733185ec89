//! Messages, and other text with expressions in it.

use super::{LocatedText, Origin, ProgramBuilder, Statics};
use crate::xml::chars;
use crate::xpath::atomic::Atomic;
use crate::xpath::context::FN;
use crate::xpath::error::{Error, TextRange};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{self, Expr, Kind, Name};

/// A part of a message before it is compiled.
pub enum MessagePart<'t> {
    Text(&'t str),
    /// An expression that gives one string.
    Value(Expr<'t>),
}

pub fn call<'t>(uri: &'static str, local: &'static str, arguments: Vec<Expr<'t>>, span: TextRange) -> Expr<'t> {
    Expr::new(Kind::Call(Name::new(Some(uri), local), arguments.into_iter().map(Some).collect()), span)
}

pub fn literal(text: &str) -> Expr<'_> {
    Expr::new(Kind::Literal(Atomic::string(text)), TextRange::default())
}

impl<'t> ProgramBuilder<'t> {
    /// An expression's value as a criterion's message shows it: its first item in XPath 1.0, else all with spaces between.
    pub fn as_message_text(value: Expr<'t>, statics: Statics<'t>) -> Expr<'t> {
        let span = value.span;
        match statics.xpath1_mode {
            true => call(FN, "string", vec![call(FN, "head", vec![value], span)], span),
            false => call(FN, "string-join", vec![value, literal(" ")], span),
        }
    }

    /// Reads text in which braces hold expressions, and doubled braces stand for themselves.
    /// `show` turns each expression into one that gives a string. In XSLT, braces may be empty.
    pub fn value_template(
        &mut self,
        origin: Origin<'t>,
        statics: Statics<'t>,
        show: fn(Expr<'t>, Statics<'t>) -> Expr<'t>,
    ) -> Vec<MessagePart<'t>> {
        let (whole, mut at, mut parts) = (origin.text(), 0, Vec::new());
        while let Some(brace) = whole[at..].find(['{', '}']).map(|found| at + found) {
            let is_doubled = whole.as_bytes().get(brace + 1) == Some(&whole.as_bytes()[brace]);
            parts.push(MessagePart::Text(&whole[at..brace + usize::from(is_doubled)]));
            at = brace + 1 + usize::from(is_doubled);
            if is_doubled {
                continue;
            }
            let Some(length) = syntax::enclosed_length(&whole[at..]).filter(|_| whole[brace..].starts_with('{')) else {
                let span = self.source(&LocatedText::part(origin, brace..at), statics).span();
                let error = Error::new("XPST0003", "this brace has no partner");
                self.xpath_error(error.with_help("double a brace that is to stand for itself").at(span));
                continue;
            };
            if !(statics.xslt_functions && syntax::ExprSource::new(&whole[at..at + length], statics).ends_at(0)) {
                let value = self.parse(&LocatedText::part(origin, at..at + length), statics);
                parts.extend(value.map(|value| MessagePart::Value(show(value, statics))));
            }
            at += length + 1;
        }
        parts.push(MessagePart::Text(&whole[at..]));
        parts
    }

    /// An expression that stands for markup has no text of its own, so the first one inside it is shown.
    fn as_written(&self, expr: &Expr<'t>) -> Option<&str> {
        let mut written = match &expr.kind {
            Kind::Call(name, _) if name.local == "name" => self.texts.at(expr.span).or(Some("name()")),
            _ => self.texts.at(expr.span),
        };
        expr.for_each_child(&mut |child| written = written.or_else(|| with_stack(|| self.as_written(child))));
        written
    }

    /// The message on one line, with its expressions in braces.
    pub fn summary(&self, parts: &[MessagePart<'t>]) -> String {
        let mut text = String::new();
        for part in parts {
            match part {
                MessagePart::Text(part) => text.push_str(part),
                MessagePart::Value(value) => text.extend(["{", self.as_written(value).unwrap_or("…"), "}"]),
            }
        }
        chars::normalize_space(&text).into_owned()
    }
}
