//! Sequences. An empty or singleton sequence is stored inline; longer ones are shared, so that a clone or a slice
//! copies nothing.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use super::{IndexBuilder, Item, ValueIndex};
use crate::xpath::atomic::Atomic;
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::check_length;

/// Shorter sequences are scanned faster than they are indexed.
const MIN_INDEXED_LENGTH: usize = 12;
/// An index costs about as much to build as this many scans.
const SCANS_BEFORE_INDEX: u32 = 3;

#[derive(Clone, Debug, Default)]
pub enum Sequence<'a> {
    #[default]
    Empty,
    One(Item<'a>),
    Many(Arc<SharedItems<'a>>, Range<u32>),
}

#[derive(Debug)]
pub struct SharedItems<'a> {
    items: Vec<Item<'a>>,
    scans: AtomicU32,
    all_atomic: OnceLock<bool>,
    index: OnceLock<Box<ValueIndex>>,
}

impl<'a> Sequence<'a> {
    #[inline]
    pub fn one(item: impl Into<Item<'a>>) -> Self {
        Sequence::One(item.into())
    }

    #[inline]
    pub fn optional(item: Option<impl Into<Item<'a>>>) -> Self {
        item.map_or(Sequence::Empty, Sequence::one)
    }

    /// The items at these zero-based positions, as far as there are any.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let (start, end) = (range.start, range.end.min(self.len()));
        match self {
            _ if start >= end => Sequence::Empty,
            Sequence::Many(shared, own) if end - start > 1 => {
                Sequence::Many(shared.clone(), own.start + start as u32..own.start + end as u32)
            }
            _ => Sequence::One(self[start].clone()),
        }
    }

    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        match &**self {
            [] => Ok(false),
            [Item::Node(_), ..] => Ok(true),
            [Item::Atomic(atomic)] => atomic.effective_boolean(),
            _ => Err(Error::new("FORG0006", format!("{} is neither true nor false", self.describe()))),
        }
    }

    /// The result of `fn:data`.
    #[inline]
    pub fn atomize(self) -> Result<Self> {
        match self {
            Sequence::One(Item::Node(node)) => Ok(Sequence::one(Item::typed_value(node))),
            _ if self.is_all_atomic() => Ok(self),
            _ => {
                let (mut out, mut members) = (SequenceBuilder::default(), 0);
                self.iter().try_for_each(|item| item.atomize_into(&mut out, &mut members))?;
                Ok(out.finish())
            }
        }
    }

    /// The answer is cached for a long sequence, which may be passed to a function many times.
    #[inline]
    pub fn is_all_atomic(&self) -> bool {
        let all_atomic = |items: &[Item<'a>]| items.iter().all(|item| matches!(item, Item::Atomic(_)));
        match self {
            Sequence::Many(shared, range) if range.len() >= MIN_INDEXED_LENGTH => {
                *shared.all_atomic.get_or_init(|| all_atomic(&shared.items)) || all_atomic(self)
            }
            _ => all_atomic(self),
        }
    }

    /// The atomic items: all of them, in a sequence that was atomised.
    pub fn atomics(&self) -> impl DoubleEndedIterator<Item = &Atomic<'a>> + Clone {
        self.iter().filter_map(Item::as_atomic)
    }

    /// An index of the items' values, once a long sequence has been searched often enough to pay for one.
    pub fn index(&self) -> Option<&ValueIndex> {
        let Sequence::Many(shared, range) = self else { return None };
        if range.len() < MIN_INDEXED_LENGTH || range.len() != shared.items.len() {
            return None;
        }
        if shared.index.get().is_none() && shared.scans.fetch_add(1, Ordering::Relaxed) < SCANS_BEFORE_INDEX {
            return None;
        }
        Some(shared.index.get_or_init(|| {
            let mut index = IndexBuilder::default();
            shared.items.iter().zip(0..).for_each(|(item, position)| index.add(item, position));
            Box::new(index.finish())
        }))
    }

    /// Whether both are the same range of the same allocation.
    pub fn is_same(&self, other: &Self) -> bool {
        matches!((self, other), (Sequence::Many(a, x), Sequence::Many(b, y)) if Arc::ptr_eq(a, b) && x == y)
    }

    /// A copy that outlives every document, if all items are atomic.
    pub fn to_static(&self) -> Option<Sequence<'static>> {
        self.iter().map(|item| item.as_atomic().map(|atomic| atomic.clone().into_static())).collect()
    }

    /// A clone that borrows a string instead of incrementing its reference count, which threads would contend for.
    #[inline]
    pub fn borrowed(&self) -> Sequence<'_> {
        match self {
            Sequence::One(Item::Atomic(atomic)) => Sequence::one(atomic.borrowed()),
            _ => self.clone(),
        }
    }

    /// A short phrase for error messages.
    pub fn describe(&self) -> String {
        match &**self {
            [] => "an empty sequence".into(),
            [item] => item.describe(),
            [first, ..] => format!("a sequence of {} items, starting with {},", self.len(), first.describe()),
        }
    }
}

impl<'a> Deref for Sequence<'a> {
    type Target = [Item<'a>];

    #[inline]
    fn deref(&self) -> &[Item<'a>] {
        match self {
            Sequence::Empty => &[],
            Sequence::One(item) => std::slice::from_ref(item),
            Sequence::Many(shared, range) => &shared.items[range.start as usize..range.end as usize],
        }
    }
}

impl<'a> From<Vec<Item<'a>>> for Sequence<'a> {
    fn from(mut items: Vec<Item<'a>>) -> Self {
        if items.len() < 2 {
            return Sequence::optional(items.pop());
        }
        let range = 0..items.len() as u32;
        Sequence::Many(
            Arc::new(SharedItems {
                items,
                scans: AtomicU32::new(0),
                all_atomic: OnceLock::new(),
                index: OnceLock::new(),
            }),
            range,
        )
    }
}

impl<'a, T: Into<Item<'a>>> FromIterator<T> for Sequence<'a> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items = items.into_iter().map(Into::into);
        let Some(first) = items.next() else { return Sequence::Empty };
        let Some(second) = items.next() else { return Sequence::One(first) };
        [first, second].into_iter().chain(items).collect::<Vec<_>>().into()
    }
}

/// Collects a sequence of unknown length, within the limit on length. It allocates from the second item on.
#[derive(Default)]
pub struct SequenceBuilder<'a> {
    /// The first sequence appended, until there is a second.
    only: Sequence<'a>,
    items: Vec<Item<'a>>,
}

impl<'a> SequenceBuilder<'a> {
    #[inline]
    pub fn push(&mut self, item: impl Into<Item<'a>>) -> Result<()> {
        self.append(Sequence::one(item))
    }

    #[inline]
    pub fn append(&mut self, piece: Sequence<'a>) -> Result<()> {
        if self.items.is_empty() {
            if matches!(self.only, Sequence::Empty) {
                self.only = piece;
                return Ok(());
            }
            if piece.is_empty() {
                return Ok(());
            }
            let first = std::mem::take(&mut self.only);
            self.spill(first)?;
        }
        self.spill(piece)
    }

    #[inline]
    fn spill(&mut self, piece: Sequence<'a>) -> Result<()> {
        check_length(self.items.len() + piece.len())?;
        match piece {
            Sequence::One(item) => self.items.push(item),
            _ => self.items.extend_from_slice(&piece),
        }
        Ok(())
    }

    #[inline]
    pub fn finish(self) -> Sequence<'a> {
        if self.items.is_empty() { self.only } else { self.items.into() }
    }
}
