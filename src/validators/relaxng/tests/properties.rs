//! Holds the automaton to a plain matcher, which tries every way of splitting the content as section 6 defines it.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{check, compile};

const NAMES: [&str; 3] = ["a", "b", "c"];
const TEXTS: [&str; 6] = ["x", "1", " 1 ", "1 x", "1 2", " "];

#[derive(Clone, Debug)]
enum Pattern {
    Empty,
    NotAllowed,
    Text,
    Value(&'static str),
    Integer,
    TokenExceptX,
    List(Box<Pattern>),
    Element(Names, Box<Pattern>),
    Attribute(Names, Box<Pattern>),
    /// The root element's pattern again.
    Root,
    Choice(Box<Pattern>, Box<Pattern>),
    Group(Box<Pattern>, Box<Pattern>),
    Interleave(Box<Pattern>, Box<Pattern>),
    OneOrMore(Box<Pattern>),
}

#[derive(Clone, Copy, Debug)]
enum Names {
    One(&'static str),
    AllBut(&'static str),
}

#[derive(Clone, Debug)]
enum Item {
    Attribute(&'static str, String),
    Text(String),
    Element(&'static str, Vec<Item>),
}

impl Names {
    fn contains(self, name: &str) -> bool {
        match self {
            Names::One(own) => own == name,
            Names::AllBut(other) => other != name,
        }
    }

    fn compact(self) -> String {
        match self {
            Names::One(name) => name.to_owned(),
            Names::AllBut(name) => format!("* - {name}"),
        }
    }

    fn sample(self, pick: &mut impl FnMut(usize) -> usize) -> &'static str {
        let names: Vec<_> = NAMES.into_iter().filter(|name| self.contains(name)).collect();
        names[pick(names.len())]
    }
}

impl Pattern {
    fn compact(&self) -> String {
        match self {
            Pattern::Empty => "empty".into(),
            Pattern::NotAllowed => "notAllowed".into(),
            Pattern::Text => "text".into(),
            Pattern::Value(value) => format!("'{value}'"),
            Pattern::Integer => "xsd:integer".into(),
            Pattern::TokenExceptX => "(token - 'x')".into(),
            Pattern::Root => "root".into(),
            Pattern::List(items) => format!("list {{ {} }}", items.compact()),
            Pattern::Element(names, content) => format!("element {} {{ {} }}", names.compact(), content.compact()),
            Pattern::Attribute(names, content) => format!("attribute {} {{ {} }}", names.compact(), content.compact()),
            Pattern::Choice(one, other) => format!("({} | {})", one.compact(), other.compact()),
            Pattern::Group(one, other) => format!("({}, {})", one.compact(), other.compact()),
            Pattern::Interleave(one, other) => format!("({} & {})", one.compact(), other.compact()),
            Pattern::OneOrMore(inner) => format!("({})+", inner.compact()),
        }
    }

    /// Content that often matches, since random content hardly ever does.
    fn sample(&self, root: &Pattern, depth: usize, pick: &mut impl FnMut(usize) -> usize) -> Vec<Item> {
        let joined = |items: Vec<Item>| {
            let texts =
                items.into_iter().filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None });
            texts.collect::<Vec<_>>().join(" ")
        };
        match self {
            _ if pick(25) == 0 || depth > 2 => Vec::new(),
            _ if pick(40) == 0 => vec![Item::Element(NAMES[pick(3)], Vec::new())],
            Pattern::Empty | Pattern::NotAllowed => Vec::new(),
            Pattern::Text | Pattern::TokenExceptX => vec![Item::Text(TEXTS[pick(TEXTS.len())].into())],
            Pattern::Value(value) => vec![Item::Text((*value).into())],
            Pattern::Integer => vec![Item::Text(TEXTS[1 + pick(2)].into())],
            Pattern::List(items) => vec![Item::Text(joined(items.sample(root, depth, pick)))],
            Pattern::Root => vec![Item::Element("a", root.sample(root, depth + 1, pick))],
            Pattern::Element(names, content) => {
                vec![Item::Element(names.sample(pick), content.sample(root, depth, pick))]
            }
            Pattern::Attribute(names, value) => {
                vec![Item::Attribute(names.sample(pick), joined(value.sample(root, depth, pick)))]
            }
            Pattern::Choice(one, other) => [one, other][pick(2)].sample(root, depth, pick),
            Pattern::OneOrMore(inner) => (0..=pick(2)).flat_map(|_| inner.sample(root, depth, pick)).collect(),
            Pattern::Group(one, other) | Pattern::Interleave(one, other) => {
                let mut items = [one.sample(root, depth, pick), other.sample(root, depth, pick)].concat();
                if items.len() > 1 && (matches!(self, Pattern::Interleave(..)) || pick(10) == 0) {
                    let first = pick(items.len() - 1);
                    items.swap(first, first + 1);
                }
                items
            }
        }
    }

    fn matches(&self, items: &[&Item], root: &Pattern) -> bool {
        let text = if let [Item::Text(text)] = items { Some(text.as_str()) } else { None };
        match (self, items) {
            (Pattern::Empty, []) => true,
            (Pattern::Text, _) => items.iter().all(|item| matches!(item, Item::Text(_))),
            (Pattern::Value(value), _) => text.is_some_and(|text| text.trim() == *value),
            (Pattern::Integer, _) => text.is_some_and(|text| text.trim().parse::<u128>().is_ok()),
            (Pattern::TokenExceptX, _) => text.is_some_and(|text| text.trim() != "x"),
            (Pattern::List(inner), [Item::Text(text)]) => {
                let tokens: Vec<_> = text.split_whitespace().map(|token| Item::Text(token.into())).collect();
                inner.matches(&tokens.iter().collect::<Vec<_>>(), root)
            }
            (Pattern::Root, [Item::Element("a", content)]) => root.matches_content(content, root),
            (Pattern::Element(names, inner), [Item::Element(name, content)]) => {
                names.contains(name) && inner.matches_content(content, root)
            }
            (Pattern::Attribute(names, inner), [Item::Attribute(name, value)]) => {
                names.contains(name) && inner.matches_content(&[Item::Text(value.clone())], root)
            }
            (Pattern::Choice(one, other), _) => one.matches(items, root) || other.matches(items, root),
            (Pattern::Group(one, other), _) => {
                splits(items, true).any(|(a, b)| one.matches(&a, root) && other.matches(&b, root))
            }
            (Pattern::Interleave(one, other), _) => {
                splits(items, false).any(|(a, b)| one.matches(&a, root) && other.matches(&b, root))
            }
            (Pattern::OneOrMore(inner), _) => {
                let mut splits = splits(items, true).filter(|(a, b)| !a.is_empty() && !b.is_empty());
                inner.matches(items, root) || splits.any(|(a, b)| inner.matches(&a, root) && self.matches(&b, root))
            }
            _ => false,
        }
    }

    /// Section 6.2.7: white space beside elements is dropped, and blank content may count as none or as a string.
    fn matches_content(&self, content: &[Item], root: &Pattern) -> bool {
        let is_blank = |item: &&Item| matches!(item, Item::Text(text) if text.trim().is_empty());
        let stripped: Vec<_> = content.iter().filter(|item| !is_blank(item)).collect();
        let empty = Item::Text(String::new());
        let is_void = stripped.iter().all(|item| matches!(item, Item::Attribute(..)));
        self.matches(&stripped, root) || (is_void && self.matches(&[&stripped[..], &[&empty]].concat(), root))
    }
}

/// Every way to deal the items to two patterns. In a group, the children of the first come before the second's.
fn splits<'a, 'i>(
    items: &'a [&'i Item],
    is_ordered: bool,
) -> impl Iterator<Item = (Vec<&'i Item>, Vec<&'i Item>)> + 'a {
    let is_child = move |index: &usize| !matches!(items[*index], Item::Attribute(..));
    let side = move |mask: usize, side| {
        (0..items.len()).filter(|index| mask >> index & 1 == side).map(|index| items[index]).collect()
    };
    (0..1usize << items.len())
        .filter(move |mask| !is_ordered || (0..items.len()).filter(is_child).map(|index| mask >> index & 1).is_sorted())
        .map(move |mask| (side(mask, 0), side(mask, 1)))
}

/// As a parser would give them: each attribute once, no text next to text, and few enough for the plain matcher.
fn normalised(items: Vec<Item>) -> Vec<Item> {
    let (mut attributes, mut children) = (Vec::new(), Vec::new());
    for item in items.into_iter().take(6) {
        match (item, children.last_mut()) {
            (Item::Attribute(name, _), _)
                if attributes.iter().any(|it| matches!(it, Item::Attribute(own, _) if *own == name)) => {}
            (attribute @ Item::Attribute(..), _) => attributes.push(attribute),
            (Item::Text(more), Some(Item::Text(text))) => text.push_str(&format!(" {more}")),
            (Item::Element(name, content), _) => children.push(Item::Element(name, normalised(content))),
            (text, _) => children.push(text),
        }
    }
    [attributes, children].concat()
}

fn xml(name: &str, content: &[Item]) -> String {
    let (mut attributes, mut children) = (String::new(), String::new());
    for item in content {
        match item {
            Item::Attribute(name, value) => attributes += &format!(" {name}='{value}'"),
            // A comment must not split the text.
            Item::Text(text) => children += &text.replacen(' ', " <!---->", 1),
            Item::Element(name, content) => children += &xml(name, content),
        }
    }
    format!("<{name}{attributes}>{children}</{name}>")
}

fn patterns() -> impl Strategy<Value = Pattern> {
    let name = || prop::sample::select(&NAMES[..]);
    let names = move || prop_oneof![5 => name().prop_map(Names::One), 1 => name().prop_map(Names::AllBut)];
    let token = || {
        prop::sample::select(vec![Pattern::Value("x"), Pattern::Value("1"), Pattern::Integer, Pattern::TokenExceptX])
    };
    let tokens = move || token().prop_recursive(2, 4, 2, |inner| compound(inner, false));
    let value = move || {
        let simple = prop_oneof![
            token(),
            Just(Pattern::Text),
            Just(Pattern::Empty),
            tokens().prop_map(|it| Pattern::List(it.into()))
        ];
        let either =
            (simple.clone(), simple.clone()).prop_map(|(one, other)| Pattern::Choice(one.into(), other.into()));
        prop_oneof![simple, either]
    };
    let leaf = prop_oneof![
        1 => prop::sample::select(vec![Pattern::Empty, Pattern::NotAllowed, Pattern::Text, Pattern::Text, Pattern::Root]),
        3 => (names(), value()).prop_map(|(names, value)| Pattern::Element(names, value.into())),
        2 => (names(), value()).prop_map(|(names, value)| Pattern::Attribute(names, value.into())),
    ];
    leaf.prop_recursive(4, 20, 2, move |inner| {
        let element = (names(), inner.clone()).prop_map(|(names, content)| Pattern::Element(names, content.into()));
        prop_oneof![4 => compound(inner, true), 1 => element]
    })
}

fn compound(inner: BoxedStrategy<Pattern>, may_interleave: bool) -> impl Strategy<Value = Pattern> {
    (0..6, inner.clone(), inner).prop_map(move |(kind, one, other)| match kind {
        0 => Pattern::OneOrMore(one.into()),
        1 => Pattern::Choice(one.into(), Pattern::Empty.into()),
        2 | 3 => Pattern::Choice(one.into(), other.into()),
        4 if may_interleave => Pattern::Interleave(one.into(), other.into()),
        _ => Pattern::Group(one.into(), other.into()),
    })
}

#[test]
fn the_automaton_agrees_with_a_plain_matcher() {
    let config = Config { cases: 1500, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() };
    let counts = std::cell::RefCell::new([0, 0]);
    let outcome = TestRunner::new(config).run(&(patterns(), any::<u64>()), |(content, mut seed)| {
        let grammar = format!("start = root root = element a {{ {} }}", content.compact());
        // Many break a restriction of section 7.
        let (Ok(validator), Ok(mut forgetful)) = (compile(&grammar), compile(&grammar)) else { return Ok(()) };
        forgetful.capacity = 0;
        let mut pick = |choices: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize % choices
        };
        for _ in 0..8 {
            let items = normalised(content.sample(&content, 0, &mut pick));
            let (document, is_valid) = (xml("a", &items), content.matches_content(&items, &content));
            let findings = check(&validator, &document);
            prop_assert_eq!(findings.is_empty(), is_valid, "{}\n{}\n{:?}", grammar, document, findings);
            prop_assert_eq!(check(&forgetful, &document), findings, "{}\n{}", grammar, document);
            counts.borrow_mut()[usize::from(is_valid)] += 1;
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(counts.borrow().iter().all(|&count| count > 1000), "too few of one verdict: {counts:?}");
}
