//! From findings to bytes, one file a format.

mod cap;
mod coverage;
pub mod escape;
mod github;
mod gitlab;
mod html;
mod jsonl;
mod junit;
mod numbers;
mod recognise;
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

pub use numbers::{counted, grouped};
pub use recognise::{REPORT_START_LENGTH, is_report};
pub use shard::{Merge, ShardInfo};
pub use summary::{Count, Summary, Unchecked};
pub use text::TextFormat;
pub use writer::{Destination, Piece, Renderer, Writer};

use crate::check::options::Format;
use crate::check::{Detail, FileReport};
use crate::files::Base;

const XML_DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

pub struct ReportOptions {
    pub format: Format,
    pub colour: bool,
    /// The repository's top, which CI services want names relative to.
    pub repository: Base,
    /// Keep only this many findings, the most severe.
    pub cap: Option<usize>,
    pub shard: Option<ShardInfo>,
}

/// What findings must carry for a format. A shard may be merged into any format.
pub fn detail(format: Format, is_shard: bool) -> Detail {
    Detail {
        excerpts: is_shard || matches!(format, Format::Text | Format::Html),
        identities: is_shard || matches!(format, Format::Sarif | Format::Gitlab),
        trace: format == Format::Svrl,
    }
}

impl ReportOptions {
    fn emitter(&self) -> Box<dyn Emitter> {
        let repository = self.repository.clone();
        match self.format {
            Format::Text => Box::new(TextFormat::new(self.colour)),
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

/// May write out and empty the text so far.
type Flush<'a> = &'a mut dyn FnMut(&mut String) -> fmt::Result;

/// A format. Workers render documents side by side, so an emitter keeps no state from one to the next.
trait Emitter: Send + Sync {
    fn begin(&self, _out: &mut String) -> fmt::Result {
        Ok(())
    }

    /// Called for each document that has findings. One with very many comes in parts, unless the format is XML.
    /// Such a format calls `flush` after each finding instead.
    fn document(&self, report: &FileReport, out: &mut String, flush: Flush<'_>) -> fmt::Result;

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
