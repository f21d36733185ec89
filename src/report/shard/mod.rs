//! Shards' `jsonl` reports: the record that closes each, and the reading of them for `merge`.

mod merge;
mod record;

pub use merge::Merge;
pub use record::ShardInfo;
