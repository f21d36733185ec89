//! Tests through the `xprobe` program. They are one crate, so that they are linked once.

mod baseline;
mod check;
mod commands;
mod compatibility;
mod config;
mod coverage;
#[cfg(unix)]
mod discovery;
mod docs;
mod formats;
#[cfg(unix)]
mod html;
mod library;
#[cfg(unix)]
mod outputs;
mod pipelines;
#[cfg(unix)]
mod process;
mod relaxng;
mod rulesets;
mod shards;
mod support;
mod xsd;
