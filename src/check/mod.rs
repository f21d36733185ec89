//! From rulesets and files to findings: configuration, discovery, the parallel run, severities and baselines.

mod baseline;
mod batch;
mod collect;
pub mod config;
mod discover;
mod engine;
mod engine_rules;
mod excerpt;
mod expression;
mod finding;
mod globs;
mod identity;
pub mod options;
mod panics;
mod selection;
mod selector;
mod shard;
mod suppress;
#[cfg(test)]
mod tests;
mod timings;

pub use baseline::{Baseline, BaselineWriter};
pub use batch::run_in_order;
pub use discover::{Discovered, Discovery, Input, NamedPaths, PathList};
pub use engine::{CheckError, Content, Engine};
pub use engine_rules::ENGINE_RULES;
pub use excerpt::Excerpt;
pub use expression::Expression;
pub use finding::{BaselineCounts, FileReport, Finding, Location, number_repeats};
pub use globs::FileGlobs;
pub use identity::Identity;
pub use options::{Detail, EngineOptions};
pub use panics::{Panic, catch_panic};
pub use selection::FileRules;
pub use selector::Selector;
pub use shard::Shard;
