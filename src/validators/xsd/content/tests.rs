//! Holds the automata to a plain matcher, which writes every repeat out and follows every path.

use std::collections::{BTreeSet, HashSet};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{Automaton, State};
use crate::datatypes::Version;
use crate::validators::xsd::built_in;
use crate::validators::xsd::components::{
    Component, Compositor, Element, ModelGroup, Origin, Particle, Schema, Term, UNBOUNDED,
};
use crate::validators::xsd::limits::Budget;
use crate::validators::xsd::symbols::{Name, Namespace};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

#[derive(Clone, Debug)]
struct Model {
    min: u64,
    max: u64,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Leaf(usize),
    Group(Compositor, Vec<Model>),
}

fn occurring(shape: impl Strategy<Value = Shape>) -> impl Strategy<Value = Model> {
    let counts = [
        (1, 1),
        (1, 1),
        (1, 1),
        (0, 1),
        (0, UNBOUNDED),
        (1, UNBOUNDED),
        (2, UNBOUNDED),
        (2, 2),
        (3, 3),
        (0, 2),
        (1, 2),
        (2, 3),
        (3, 4),
    ];
    (prop::sample::select(counts.to_vec()), shape).prop_map(|((min, max), shape)| Model { min, max, shape })
}

fn models() -> impl Strategy<Value = Model> {
    let leaves = || occurring((0..NAMES.len()).prop_map(Shape::Leaf));
    let nested = leaves().prop_recursive(3, 8, 3, |inner| {
        let compositors = prop::sample::select(vec![Compositor::Sequence, Compositor::Choice]);
        occurring((compositors, prop::collection::vec(inner, 1..4)).prop_map(|(kind, all)| Shape::Group(kind, all)))
    });
    let all = (0..2u64, prop::collection::vec(leaves(), 1..4)).prop_map(|(min, all)| Model {
        min,
        max: 1,
        shape: Shape::Group(Compositor::All, all),
    });
    prop_oneof![9 => nested, 1 => all]
}

fn particle(model: &Model, schema: &mut Schema) -> Particle {
    let term = match &model.shape {
        Shape::Leaf(name) => {
            let name = schema.symbols.intern(Namespace::ABSENT, NAMES[*name]);
            Term::Element(Element::new(name, Origin::BUILT_IN).add_to(schema))
        }
        Shape::Group(compositor, children) => {
            let particles = children.iter().map(|child| particle(child, schema)).collect();
            Term::Group(ModelGroup::new(*compositor, particles, schema).add_to(schema))
        }
    };
    Particle { min: model.min, max: model.max, term, origin: Origin::BUILT_IN }
}

/// What is left to match, last first: each model with how often it has occurred.
type Agenda = Vec<(*const Model, u64)>;

/// The state of the plain matcher.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Plain(BTreeSet<Agenda>);

/// Every leaf that can come next with what is then left, and whether the input may end.
fn expand(root: &Model, plain: &Plain) -> (Vec<(*const Model, usize, Agenda)>, bool) {
    fn find(model: &Model, address: *const Model) -> Option<&Model> {
        match &model.shape {
            _ if std::ptr::eq(model, address) => Some(model),
            Shape::Group(_, children) => children.iter().find_map(|child| find(child, address)),
            Shape::Leaf(_) => None,
        }
    }
    let (mut pending, mut seen) = (Vec::from_iter(plain.0.iter().cloned()), HashSet::new());
    let (mut next, mut may_end) = (Vec::new(), false);
    while let Some(mut agenda) = pending.pop() {
        if !seen.insert(agenda.clone()) {
            continue;
        }
        let Some((address, count)) = agenda.pop() else {
            may_end = true;
            continue;
        };
        let model = find(root, address).unwrap();
        pending.extend((count >= model.min).then(|| agenda.clone()));
        if count == model.max {
            continue;
        }
        agenda.push((address, if model.max == UNBOUNDED { model.min.min(count + 1) } else { count + 1 }));
        let with = |children: &[Model]| {
            agenda.iter().copied().chain(children.iter().rev().map(|child| (&raw const *child, 0))).collect()
        };
        match &model.shape {
            Shape::Leaf(name) => next.push((address, *name, agenda.clone())),
            Shape::Group(Compositor::Choice, children) => pending.extend(children.chunks(1).map(with)),
            Shape::Group(_, children) => pending.push(with(children)),
        }
    }
    (next, may_end)
}

/// Explores the states of both matchers together. Tells whether two particles ever compete, if it comes to an end.
fn compare(model: &Model, automaton: &Automaton, names: &[Name], schema: &Schema, is_ambiguous: bool) -> Option<bool> {
    let start = (Plain([vec![(&raw const *model, 0)]].into()), State::start());
    let (mut seen, mut pending) = (HashSet::from([start.clone()]), std::collections::VecDeque::from([start]));
    while let Some((plain, state)) = pending.pop_front() {
        let (next, may_end) = expand(model, &plain);
        assert!(is_ambiguous || automaton.accepts(&state) == may_end, "{model:?} at {state:?}");
        for (index, &name) in names.iter().enumerate() {
            let ways: Vec<_> = next.iter().filter(|way| way.1 == index).collect();
            if ways.iter().any(|way| way.0 != ways[0].0) {
                return Some(true);
            }
            let mut state = state.clone();
            let fits = automaton.step(&mut state, name, schema, &mut Budget::new(u64::MAX)).is_some();
            assert!(is_ambiguous || fits != ways.is_empty(), "{model:?} at {state:?} on {}", NAMES[index]);
            let pair = (Plain(ways.iter().map(|way| way.2.clone()).collect()), state);
            pending.extend((!ways.is_empty() && seen.insert(pair.clone())).then_some(pair));
        }
        if seen.len() > 150 {
            return None;
        }
    }
    Some(false)
}

fn check_all(
    model: &Model,
    children: &[Model],
    automaton: &Automaton,
    names: &[Name],
    schema: &Schema,
    word: &[usize],
) {
    let count = |name: usize| word.iter().filter(|&&other| other == name).count() as u64;
    let child = |name: usize| children.iter().find(|child| matches!(child.shape, Shape::Leaf(own) if own == name));
    let is_in_range =
        |name| child(name).map_or(count(name) == 0, |child| (child.min..=child.max).contains(&count(name)));
    let mut state = State::start();
    let fits =
        word.iter().all(|&name| automaton.step(&mut state, names[name], schema, &mut Budget::new(u64::MAX)).is_some());
    let expected = (word.is_empty() && model.min == 0) || (0..NAMES.len()).all(is_in_range);
    assert_eq!(fits && automaton.accepts(&state), expected, "{model:?} on {word:?}");
}

#[test]
fn automata_agree_with_a_plain_matcher() {
    let cases = std::env::var("PROPTEST_CASES").map_or(2_000, |cases| cases.parse().unwrap());
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let words = prop::collection::vec(prop::collection::vec(0..NAMES.len(), 0..6), 30);
    let outcome = runner.run(&(models(), words), |(model, words)| {
        let mut schema = built_in::schema(Version::V1_1);
        let particle = particle(&model, &mut schema);
        let automaton = Automaton::new(&schema, &particle, None);
        let names = NAMES.map(|local| schema.symbols.find_name("", local));
        let is_ambiguous = automaton.ambiguity(&schema, &mut Budget::new(u64::MAX)).is_some();
        match &model.shape {
            Shape::Group(Compositor::All, _) if is_ambiguous => {}
            Shape::Group(Compositor::All, children) => {
                words.iter().for_each(|word| check_all(&model, children, &automaton, &names, &schema, word));
            }
            _ => prop_assert_ne!(compare(&model, &automaton, &names, &schema, is_ambiguous), Some(!is_ambiguous)),
        }
        Ok(())
    });
    outcome.unwrap();
}
