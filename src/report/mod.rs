//! From findings to bytes, one file a format.

mod cap;
pub mod escape;
mod github;
mod gitlab;
mod html;
mod jsonl;
mod junit;
mod output;
mod sarif;
mod shard;
mod short;
mod silcn;
mod snippet;
mod summary;
mod svrl;
mod text;
mod writer;

use std::borrow::Cow;
use std::fmt;

pub use output::{Output, remove_unfinished_files};
pub use shard::{Merge, ShardInfo};
pub use summary::{Count, Summary, Unchecked, counted};
pub use text::Text;
pub use writer::{Destination, Piece, Renderer, Writer};

use crate::check::{Base, Detail, FileReport};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source snippets, for people
    #[default]
    Text,
    /// One line a finding: `file:line:col: severity[rule] message`
    Short,
    /// One JSON object a line
    Jsonl,
    /// SARIF 2.1.0, for GitHub code scanning
    Sarif,
    /// A SILCN report, as XMLProbe writes it
    Silcn,
    /// Schematron's report language, one report a document
    Svrl,
    /// JUnit XML, for the test tab of Jenkins or GitLab
    Junit,
    /// GitHub Actions annotations
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// One self-contained page with charts, filters and snippets
    Html,
}

pub struct ReportOptions {
    pub format: Format,
    pub colour: bool,
    /// The repository's top, which CI services want names relative to.
    pub repository: Base,
    /// Keep only this many findings, the most severe.
    pub cap: Option<usize>,
    pub shard: Option<ShardInfo>,
}

impl Format {
    /// What findings must carry for this format. A shard may be merged into any format.
    pub fn detail(self, is_shard: bool) -> Detail {
        let is_shard = is_shard && self == Format::Jsonl;
        Detail {
            excerpts: is_shard || matches!(self, Format::Text | Format::Html),
            identities: is_shard || matches!(self, Format::Sarif | Format::Gitlab),
            svrl: self == Format::Svrl,
        }
    }
}

impl ReportOptions {
    fn emitter(&self) -> Box<dyn Emitter> {
        let repository = self.repository.clone();
        match self.format {
            Format::Text => Box::new(Text::new(self.colour)),
            Format::Short => Box::new(short::Short { colour: self.colour }),
            Format::Jsonl => Box::new(jsonl::Jsonl { with_detail: self.shard.is_some() }),
            Format::Sarif => Box::new(sarif::Sarif { repository }),
            Format::Silcn => Box::new(silcn::Silcn),
            Format::Svrl => Box::new(svrl::Svrl),
            Format::Junit => Box::new(junit::Junit),
            Format::Github => Box::new(github::Github { repository }),
            Format::Gitlab => Box::new(gitlab::Gitlab { repository }),
            Format::Html => Box::new(html::Html),
        }
    }
}

/// A format. Workers render documents side by side, so an emitter keeps no state from one to the next.
trait Emitter: Send + Sync {
    fn begin(&self, _out: &mut String) -> fmt::Result {
        Ok(())
    }

    /// Called for each document that has findings. One with very many comes in parts, unless the format is XML.
    fn document(&self, report: &FileReport, out: &mut String) -> fmt::Result;

    /// Goes between the texts of two documents.
    fn separator(&self) -> &'static str {
        ""
    }

    fn end(&self, _summary: &Summary, _out: &mut String) -> fmt::Result {
        Ok(())
    }
}

/// A message for people to read, who gain nothing from a node's whole text when that is an attachment.
fn readable(message: &str) -> Cow<'_, str> {
    const MAX_BYTES: usize = 2000;
    match message.floor_char_boundary(MAX_BYTES) {
        end if end < message.len() => format!("{}…", &message[..end]).into(),
        _ => message.into(),
    }
}

/// Writes each item, with `separator` between them.
fn write_separated<T>(
    out: &mut String,
    separator: &str,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut String, T) -> fmt::Result,
) -> fmt::Result {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        out.push_str(if index == 0 { "" } else { separator });
        write(out, item)
    })
}
