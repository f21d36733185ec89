//! Raising errors and tracing values.

use std::io::Write;

use super::serialize::adaptive_text;
use super::{Call, Declaration, declare};
use crate::xpath::atomic::Atomic;
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::value::{Item, Sequence};

const ERRORS: &str = "http://www.w3.org/2005/xqt-errors";

fn error<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let error = Error::new("FOER0000", call.optional_text(1).unwrap_or("error() was called"));
    Err(match call.atomic(0) {
        Some(Atomic::QName(name)) if name.uri == ERRORS => error.with_code(name.local.clone()),
        Some(Atomic::QName(name)) => error.with_code(format!("Q{{{}}}{}", name.uri, name.local)),
        _ => error,
    })
}

fn trace<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (value, label) = (&call.args[0], call.optional_text(1).unwrap_or("trace"));
    let mut lines = if value.is_empty() { format!("{label}: empty sequence\n") } else { String::new() };
    for (item, position) in value.iter().zip(1..) {
        let shown = match item {
            Item::Node(node) => node.path().expanded(),
            Item::Atomic(value) => format!("{}: {}", value.type_of(), value.to_str()),
            _ => adaptive_text(call, item)?,
        };
        lines += &format!("{label} [{position}]: {shown}\n");
        super::arguments::check_text(lines.len())?;
    }
    // A closed standard error is no reason to fail the expression.
    let _ = std::io::stderr().write_all(lines.as_bytes());
    Ok(value.clone())
}

pub const FUNCTIONS: &[Declaration] = &[
    declare(
        "fn:error($code as xs:QName? := absent, $description as xs:string := absent, $value as item()* := absent) as item()*",
        error,
    ),
    declare("fn:trace($value as item()*, $label as xs:string := absent) as item()*", trace).uses(Uses::EFFECTS),
];
