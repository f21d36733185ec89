//! The function library. Each topic's file ends in a table that declares its functions by their signatures.

mod aggregates;
mod arguments;
mod arrays;
mod boolean;
mod call;
mod dates;
mod declaration;
mod diagnostics;
mod documents;
mod equality;
mod extensions;
mod format;
mod higher_order;
mod ietf_date;
mod json;
mod lookup;
#[cfg(test)]
mod manual;
mod maps;
mod nodes;
mod numbers;
mod patterns;
mod qnames;
mod sequences;
mod serialize;
mod sort;
mod strings;
#[cfg(test)]
mod tests;
mod uris;
mod xslt;
mod xslt_nodes;

pub use arguments::check_text;
pub use call::{Call, DynamicContext, NodeTypes};
use declaration::{Declaration, declare};
pub use lookup::{declaration, find, names_in, overloads, resolve};
pub use strings::{lower_case, upper_case};

/// Every topic's title and declarations.
static TOPICS: &[(&str, &[Declaration])] = &[
    ("Booleans and the focus", boolean::FUNCTIONS),
    ("Strings", strings::FUNCTIONS),
    ("Regular expressions", patterns::FUNCTIONS),
    ("Numbers", numbers::FUNCTIONS),
    ("Aggregates", aggregates::FUNCTIONS),
    ("Sequences", sequences::FUNCTIONS),
    ("Equality", equality::FUNCTIONS),
    ("Nodes", nodes::FUNCTIONS),
    ("Qualified names", qnames::FUNCTIONS),
    ("URIs", uris::FUNCTIONS),
    ("Dates, times and durations", dates::FUNCTIONS),
    ("Formatting", format::FUNCTIONS),
    ("Documents and files", documents::FUNCTIONS),
    ("Serialisation", serialize::FUNCTIONS),
    ("JSON", json::FUNCTIONS),
    ("Maps", maps::FUNCTIONS),
    ("Arrays", arrays::FUNCTIONS),
    ("Higher-order functions", higher_order::FUNCTIONS),
    ("Errors and tracing", diagnostics::FUNCTIONS),
    ("XSLT's functions, in Schematron", extensions::XSLT_FUNCTIONS),
    ("Keys", xslt::FUNCTIONS),
    ("Node constructors", xslt_nodes::FUNCTIONS),
    ("XMLProbe's extensions", extensions::FUNCTIONS),
];
