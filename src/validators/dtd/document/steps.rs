//! Matches a content model by simulating its automaton, and remembers each step so that repeats are cheap.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::xml::dtd::declarations::MAX_ALTERNATIVES;
use crate::xml::dtd::model::{Model, Point, Table};
use crate::xml::strings::StringId;

/// What may come next, at some points of a model.
pub struct Step {
    /// Each element with a point that it leads to, sorted.
    ways: Vec<(StringId, Point)>,
    /// Where an element of unknown name leaves the match: it may be an extra, or a misspelling of anything that fits.
    pub after_unknown: Vec<Point>,
    /// The elements in the order in which a message names them.
    pub names: Vec<StringId>,
    pub may_end: bool,
}

impl Step {
    fn new(model: &Model, points: &[Point], work: &mut usize) -> Self {
        let expected = model.expected(points, work);
        let mut seen = HashSet::default();
        let mut names: Vec<_> = expected.elements.iter().map(|way| way.0).filter(|&name| seen.insert(name)).collect();
        if !expected.may_end && names.len() > MAX_ALTERNATIVES {
            // The last name is one that cannot be skipped, so it must not be among those that a message leaves out.
            names.rotate_right(1);
        }
        let after_unknown = sorted(expected.elements.iter().map(|way| way.1).chain(points.iter().copied()).collect());
        Self { ways: sorted(expected.elements), after_unknown, names, may_end: expected.may_end }
    }

    /// The points that an element leads to; none if it does not fit.
    pub fn after(&self, name: StringId) -> Vec<Point> {
        let from = &self.ways[self.ways.partition_point(|way| way.0 < name)..];
        from.iter().take_while(|way| way.0 == name).map(|way| way.1).collect()
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The steps taken in one document. Their cost is bounded, since a vast or ambiguous model has no cheap automaton.
pub struct Steps {
    known: HashMap<(*const Model, Vec<Point>), Rc<Step>>,
    /// In bytes of memory, roughly.
    left: Option<u64>,
    /// Past this, models get no table and are simulated.
    left_for_tables: Option<u64>,
}

impl Steps {
    const BYTES_PER_POINT: u64 = 8;

    pub fn new(budget: u64) -> Self {
        Self { known: HashMap::default(), left: Some(budget), left_for_tables: Some(budget) }
    }

    pub fn is_exhausted(&self) -> bool {
        self.left.is_none()
    }

    fn spend(&mut self, cost: u64) -> Option<()> {
        self.left = self.left?.checked_sub(cost);
        self.left.map(drop)
    }

    /// The model's table, if it has one and the budget allows it. It costs the same whoever built it first.
    pub fn table<'m>(&mut self, model: &'m Model) -> Option<&'m Table> {
        let (left, table) = (self.left_for_tables?, model.table()?);
        self.left_for_tables = left.checked_sub(table.size() as u64);
        Some(table)
    }

    /// `None` once the budget is spent.
    pub fn at(&mut self, model: &Model, points: Vec<Point>) -> Option<Rc<Step>> {
        self.spend(points.len() as u64 / 8)?;
        let key = (std::ptr::from_ref(model), points);
        if let Some(known) = self.known.get(&key) {
            return Some(Rc::clone(known));
        }
        let mut work = 0;
        let step = Rc::new(Step::new(model, &key.1, &mut work));
        self.spend(work as u64 * Self::BYTES_PER_POINT)?;
        self.known.insert(key, Rc::clone(&step));
        Some(step)
    }
}
