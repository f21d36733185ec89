//! Validation against the DTD that the parser has read.

mod document;
mod file;
mod subsets;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use document::validate;
pub use file::DtdFile;

use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Validator};
use crate::xml::{Document, Dtd, code};

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "dtd",
    ruleset: include_str!("../../../rulesets/dtd.yaml"),
    validator: || Arc::new(DtdValidator),
    set_properties: |rule| {
        rule.properties.means_unchecked = rule.id == code::DTD_NOT_FOUND;
        rule.properties.may_be_shared = true;
    },
    chooses_rulesets: false,
};

struct DtdValidator;

impl Validator for DtdValidator {
    fn applies_to(&self, document: &Document) -> bool {
        document.dtd().is_some_and(Dtd::is_grammar)
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        // Without its DTD every element would count as undeclared.
        out.found.extend(context.reading_warning.map_or_else(|| validate(document), |missing| vec![missing.clone()]));
        if context.reading_warning.is_some() || document.dtd().is_some_and(|dtd| !dtd.is_whole()) {
            out.coverage = Coverage::Unvalidated;
        }
    }
}
