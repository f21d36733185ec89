//! XPath 3.1: parser, compiler, optimiser, evaluator and function library. XPath 1.0 is its compatibility mode.
//!
//! The modules form a strict order, which `tests/layers.rs` lists and enforces.

pub mod atomic;
mod collation;
pub mod compile;
pub mod context;
pub mod error;
pub mod eval;
pub mod focus;
pub mod functions;
#[cfg(test)]
pub mod generate;
pub mod ir;
pub mod limits;
pub mod optimise;
#[cfg(test)]
mod qt3;
mod query;
mod resources;
pub mod syntax;
pub mod types;
pub mod value;

pub use context::StaticContext;
pub use eval::Arena;
pub use query::Query;
pub use resources::Resources;
