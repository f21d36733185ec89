//! The bounds that turn a runaway expression into an error, and the stack growth that makes them safe on any thread.

use super::error::{Error, Result};

/// Levels of nesting in one expression.
pub const MAX_NESTING: u32 = 2_000;
/// Function calls in progress at once.
pub const MAX_CALL_DEPTH: u32 = 20_000;
/// Items in one sequence that is held in memory.
pub const MAX_ITEMS: usize = 20_000_000 / FUZZING_DIVISOR as usize;
/// Loop iterations in one evaluation; a function call counts as [`CALL_COST`].
pub const MAX_WORK: u64 = 500_000_000 / FUZZING_DIVISOR;
pub const CALL_COST: u64 = 20;
/// A fuzzer gets lower limits, so that it times out only on work that is not counted.
const FUZZING_DIVISOR: u64 = if cfg!(fuzzing) { 2_000 } else { 1 };

/// Runs one level of a recursion, on a new stack segment if the current one is nearly full.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    // Unoptimised frames are many times larger.
    const RESERVE: usize = if cfg!(debug_assertions) { 1 << 20 } else { 256 << 10 };
    stacker::maybe_grow(RESERVE, 8 << 20, level)
}

#[inline]
pub fn check_length(items: usize) -> Result<()> {
    if items > MAX_ITEMS {
        return Err(exceeded(format!("a sequence would hold more than {MAX_ITEMS} items")));
    }
    Ok(())
}

#[cold]
pub fn exceeded(message: String) -> Error {
    Error::new("XPDY0130", message)
}
