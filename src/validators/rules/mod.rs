//! Rules in SILCN, YAML and Schematron, each read into one model, and the validator that runs that model.

mod build;
mod criterion;
mod model;
mod run;
mod schematron;
mod silcn;
#[cfg(test)]
mod tests;
mod yaml;

pub use schematron::{ISO as ISO_SCHEMATRON, PRE_ISO as PRE_ISO_SCHEMATRON, Schematron, compile_embedded_schematron};
pub use silcn::Silcn;
pub use yaml::YamlRules;
