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

pub use schematron::Schematron;
pub use silcn::Silcn;
pub use yaml::YamlRules;
