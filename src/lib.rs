//! A fast linter for XML: XML Schema, RELAX NG and DTD validation, Schematron, SILCN and YAML rules, XProc and XSpec checks.
//!
//! Build a [`Checker`] once, share it between threads, and read the [`Finding`]s of each document:
//!
//! ```
//! use xprobe::{Checker, Severity};
//!
//! let rules = r#"
//! rules:
//!   - id: negative-quantity
//!     select: //line[@quantity < 0]
//!     message: "line {@id} has the quantity {@quantity}"
//! "#;
//! let checker = Checker::builder().ruleset_text("rules.yaml", rules).build()?;
//!
//! let report = checker.check_bytes("invoice.xml", r#"<invoice><line id="7" quantity="-2"/></invoice>"#);
//! let finding = &report.findings()[0];
//! assert_eq!(finding.severity(), Severity::Error);
//! assert_eq!(finding.path(), Some("/invoice[1]/line[1]"));
//! assert_eq!(finding.to_string(), "invoice.xml:1:10: error[negative-quantity] line 7 has the quantity -2");
//! # Ok::<(), xprobe::Error>(())
//! ```
//!
//! [`evaluate`] runs one XPath expression on its own.

#![warn(missing_docs)]

mod api;
mod check;
mod cli;
mod datatypes;
mod diagnostic;
mod files;
#[cfg(fuzzing)]
pub mod fuzzing;
mod regex;
mod report;
mod validators;
mod xml;
mod xpath;
mod xslt;
mod yaml;

pub use api::{Checker, CheckerBuilder, Error, Report, evaluate};
pub use check::Finding;
#[doc(hidden)]
pub use cli::run_command_line;
pub use diagnostic::Severity;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
