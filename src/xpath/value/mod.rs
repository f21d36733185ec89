//! The XPath 3.1 data model above atomic values: items, sequences, maps, arrays and function items.

mod array;
mod convert;
mod function;
mod index;
mod item;
mod map;
mod matching;
mod sequence;

pub use array::Array;
pub use function::{Body, CodeRef, Function};
pub use index::{Candidates, IndexBuilder, ValueIndex};
pub use item::Item;
pub use map::Map;
pub use sequence::{Sequence, SequenceBuilder};
