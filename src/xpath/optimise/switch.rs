//! Turns optimisation off, for the tests that compare with the reference interpreter.

#[cfg(test)]
thread_local!(static FOR_REFERENCE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Runs `compile` with the optimiser off. The programs that it makes on this thread run on the reference interpreter.
#[cfg(test)]
pub fn for_reference<T>(compile: impl FnOnce() -> T) -> T {
    FOR_REFERENCE.set(true);
    let result = compile();
    FOR_REFERENCE.set(false);
    result
}

pub fn is_compiling_for_reference() -> bool {
    #[cfg(test)]
    return FOR_REFERENCE.get();
    #[cfg(not(test))]
    false
}
