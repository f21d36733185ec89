//! A bug that one document or ruleset meets must not end the run, or the program that hosts the library.

use std::panic::{self, AssertUnwindSafe};

use crate::diagnostic::Failure;

/// The message of a panic that was caught.
#[derive(Debug, PartialEq)]
pub struct Panic(pub String);

pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        Panic(owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("a panic with no message").into())
    })
}

impl Panic {
    pub const HELP: &str = "this is a bug in xprobe; RUST_BACKTRACE=1 shows where it is";

    pub fn message(&self, document: Option<&str>) -> String {
        format!("internal error{}: {}", document.map(|name| format!(" on {name}")).unwrap_or_default(), self.0)
    }

    pub fn failure(&self, document: Option<&str>) -> Failure {
        Failure::with_help(self.message(document), Self::HELP)
    }
}
