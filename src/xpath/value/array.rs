//! Arrays, as a range of two persistent vectors, so that slicing, replacing and adding at either end copy almost
//! nothing.

use std::ops::Range;
use std::sync::Arc;

use rpds::VectorSync;

use super::Sequence;
use crate::xpath::atomic::Atomic;
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::{check_length, with_stack};

#[derive(Clone, Debug, Default)]
pub struct Array<'a> {
    store: Arc<Store<'a>>,
    window: Range<isize>,
}

/// The members at places 0, 1, 2 and so on, and those at places -1, -2, -3 and so on.
#[derive(Clone, Debug, Default)]
struct Store<'a>([Option<VectorSync<Sequence<'a>>>; 2]);

/// The half of the store that holds a place, and the index there.
fn locate(place: isize) -> (usize, usize) {
    if place < 0 { (1, !place as usize) } else { (0, place as usize) }
}

impl<'a> Array<'a> {
    pub fn new(members: Vec<Sequence<'a>>) -> Self {
        members.into_iter().collect()
    }

    pub fn len(&self) -> usize {
        self.window.len()
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = &Sequence<'a>> + DoubleEndedIterator {
        (0..self.len()).map(|index| self.at(index))
    }

    fn place(&self, index: usize) -> isize {
        self.window.start + index as isize
    }

    fn at(&self, index: usize) -> &Sequence<'a> {
        let (half, index) = locate(self.place(index));
        self.store.0[half].as_ref().map_or(&Sequence::Empty, |members| &members[index])
    }

    /// The member at an integer position, counted from 1.
    pub fn member(&self, position: &Atomic<'_>) -> Result<&Sequence<'a>> {
        self.index_of(position, 0).map(|index| self.at(index))
    }

    /// The index for a position counted from 1, which may lie up to `beyond` places past the last member.
    pub fn index_of(&self, position: &Atomic<'_>, beyond: usize) -> Result<usize> {
        let index = position.as_i64().and_then(|position| usize::try_from(position).ok()?.checked_sub(1));
        index.filter(|index| *index < self.len() + beyond).ok_or_else(|| {
            Error::new("FOAY0001", format!("an array of size {} has no position {}", self.len(), position.to_str()))
        })
    }

    /// `range` must lie within the array.
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { store: self.store.clone(), window: self.place(range.start)..self.place(range.end) }
    }

    /// `index` must lie within the array.
    pub fn set(&mut self, index: usize, member: Sequence<'a>) {
        let (half, index) = locate(self.place(index));
        let members = Arc::make_mut(&mut self.store).0[half].get_or_insert_with(VectorSync::new_sync);
        if index < members.len() {
            members.set_mut(index, member);
        } else {
            members.push_back_mut(member);
        }
    }

    pub fn push(&mut self, member: Sequence<'a>) -> Result<()> {
        self.window.end += 1;
        self.set(self.len() - 1, member);
        check_length(self.len())
    }

    pub fn push_front(&mut self, member: Sequence<'a>) -> Result<()> {
        self.window.start -= 1;
        self.set(0, member);
        check_length(self.len())
    }
}

impl<'a> FromIterator<Sequence<'a>> for Array<'a> {
    fn from_iter<I: IntoIterator<Item = Sequence<'a>>>(members: I) -> Self {
        let members: VectorSync<_> = members.into_iter().collect();
        Self { window: 0..members.len() as isize, store: Arc::new(Store([Some(members), None])) }
    }
}

impl Drop for Store<'_> {
    /// Arrays can nest deeper than the stack.
    fn drop(&mut self) {
        with_stack(|| self.0 = [None, None]);
    }
}
