//! Rulesets: SILCN, YAML and Schematron, each read into one rule model, and the engine that runs that model.

mod build;
mod load;
mod model;
mod run;
mod schematron;
mod silcn;
#[cfg(test)]
mod tests;
mod xslt;
mod yaml;

pub use load::{BUILT_IN, LoadOptions, load, load_text};
pub use model::{Example, RuleInfo, Ruleset};
pub use run::{Hit, RunOptions};
