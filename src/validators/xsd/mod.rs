//! XML Schema 1.0 and 1.1.
//!
//! `load` builds components from schema documents, `constraints` checks them, `content` turns their content models
//! into automata on demand, and `validate` walks a document. `language` and `hints` are the two ways in.

mod built_in;
mod components;
mod constraints;
mod content;
mod derivation;
mod errors;
mod grammar;
mod hints;
mod language;
mod limits;
mod load;
mod paths;
mod symbols;
#[cfg(test)]
mod tests;
mod validate;
mod wildcard;

pub use hints::BUILT_IN;
pub use language::XmlSchema;
