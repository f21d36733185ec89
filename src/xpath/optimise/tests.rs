//! The optimised plan against the plain one, on random expressions and trees.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::xml::{Document, TreeBuilder};
use crate::xpath::value::Item;
use crate::xpath::{Arena, Query, Resources, StaticContext};

/// Large and repetitive enough for the indexes to be built.
fn document() -> impl Strategy<Value = Document> {
    prop::collection::vec((0..9u8, select(&["a", "a", "b", "c"][..]), 0..7u8), 1..70).prop_map(|events| {
        let (mut tree, mut depth) = (TreeBuilder::new(None), 0);
        tree.start_document();
        tree.start_element("", "", "r");
        for (action, name, value) in events {
            tree.start_element("", "", name);
            if value > 0 {
                tree.attribute("", "", "k", &value.to_string());
            }
            if action % 2 == 0 {
                tree.attribute("", "", "j", &format!("{}.0", action / 2));
            }
            tree.text(&(value % 3).to_string());
            match (action, value) {
                (3, ..3) => tree.comment("c"),
                (5, ..3) => tree.processing_instruction(name, "p"),
                _ => {}
            }
            let closed = match action {
                0 => 0,
                1 | 2 => (depth + 1).min(2),
                _ => 1,
            };
            depth = depth + 1 - closed;
            (0..closed).for_each(|_| tree.end());
        }
        tree.finish()
    })
}

const AXES: &[&str] = &[
    "",
    "",
    "",
    "descendant::",
    "descendant-or-self::",
    "self::",
    "parent::",
    "ancestor::",
    "ancestor-or-self::",
    "following::",
    "preceding::",
    "following-sibling::",
    "preceding-sibling::",
];

/// In these, `N` stands for nodes and `P` for a predicate. The focus is always a node, and so is `$v`.
const NODES: &[&str] = &[
    "N/S",
    "N//S",
    "N/S[P]",
    "N//S[P]",
    "//S[P]",
    "//S[P][P]",
    "S[P]",
    "S[P][P]",
    "(N)[P]",
    "(N | N)",
    "(N except N)",
    "(N intersect N)",
    "N/(S | S)",
    "N//(S | S)",
    "//(S[P] | S/S)",
    "//a/b",
    "//b/a[P]/a",
    "//a/a/c[P]",
    "//r/a/a/@k/..",
    "(a | b)/a[P]",
    "(a | //b)/z",
    "N/.",
    "N/@k/..",
    "N/@*/S",
    "N/namespace::*/S",
    "../S[P]",
    "(for $v in N return N)",
    "(let $v := (N)[1] return N)",
    "(if (P) then N else N)",
    "(N ! N)",
    "(N, N)",
    "(for $w in //* return if ($w/@k = V) then $w else ())",
];
const PREDICATES: &[&str] = &[
    "N",
    "not(N)",
    "V = V",
    "V = V",
    "@k = V",
    "@j = V",
    "V != V",
    "V < V",
    "count(N) > 1",
    "2 = count(N)",
    "count(N)",
    "P and P",
    "(P or P)",
    "(some $v in N satisfies P)",
    "(every $v in N satisfies P)",
    "(some $w in //* satisfies $w/@k = V)",
    "(N)[1] is .",
    "*[@k = V]",
    "(every $w in //a satisfies not($w/@j = V))",
    "string(@k) eq string((V)[1])",
    "N/normalize-space(@k) = '2'",
    "N != '1'",
    "exists(@k) = $v/z",
    "(normalize-space(@k) = '1' or b/string(@k) = '1' or normalize-space(@k) = '2' or b/string(@k) = '')",
    "(@k = V or @j = V)",
    "not(@k != V)",
    "(every $w in //a satisfies $w/@k != V)",
    "(every $w in //@k satisfies $w != V)",
    "index-of(//@k, string(@k))[2] > 9",
    "count(preceding::a) + count(following::b) + count(preceding-sibling::a) = V",
    "count(N | N) = V",
    "root(.)//a[@k = V]",
    "(@k = '1' or @k = '3' or @j = '1.0' or . = '1' or . = '0')",
    "//*[@j][P]/*[b]",
    "//*[b][local-name() = 'a']",
    "//node()[name() != 'a'][P]",
    "//*[ends-with(name(), 'a') and name() != 'b'][P]/@j",
    "//*[name() = 'a' or xs:integer(name())]",
    "contains('1 2 3  5 6', concat(' ', normalize-space(@k), ' '))",
    "contains('.1.0.2.', concat('.', @j, '.'))",
    "string-length(substring-after(b/@j, '.')) < 1",
    "upper-case(a) = substring-before(../@j, '.')",
    "count(a/b) = 1",
    "../a/@k > 2",
    "xs:decimal(a/@j) * 2 - xs:integer(@k) > 1",
    "//node()[local-name() = ''][P]/../@j",
    "name() = 'a'",
    "upper-case(local-name((N)[1])) != 'B'",
    "contains(concat(' ', @k, @j), substring-after(string((V)[1]), '.'))",
    "ends-with(@j, substring-before(*/@j, '.'))",
    "starts-with(., @k)",
    "string-length(lower-case(string((N)[1]))) > 1",
    "(a[@k]/b[@j] or a[@k]/b[@j]/.. or //a[@j]/b[P] and //a[@j]/*)",
];
const PLAIN_PREDICATES: &[&str] = &[
    "1",
    "2",
    "last()",
    "last() - 1",
    "position() < 3",
    "position() > 1",
    "position() mod 2 = 0",
    "@k",
    "@k = '2'",
    "@k = $v/@k",
    "@j = $v/@k/number()",
    "number($v/@k)",
];
const VALUES: &[&str] =
    &["N/@k", "N/@j", "N/text()", "N/string(@k)", "N/@k/number()", "count(N)", "sum(N/@k)", "exists(N)"];
const PLAIN_VALUES: &[&str] = &[
    "@k",
    "$v/@k",
    "$v/@j",
    "'1'",
    "2",
    "('1', '3')",
    "(1 to 3)",
    "//@k",
    "//b/@j",
    "preceding::a/@k",
    "following-sibling::*/@k",
    "../*/@k",
    ".",
];

/// Expands the capital letters of a form, choosing by `dice`.
fn expand(form: &str, depth: u32, dice: &mut impl Iterator<Item = usize>) -> String {
    let mut out = String::new();
    for letter in form.chars() {
        let roll = dice.next().unwrap_or(0);
        let pick = |forms: &[&'static str]| forms[roll / 3 % forms.len()];
        let is_leaf = depth == 0 || roll.is_multiple_of(3);
        out += &match (letter, is_leaf) {
            ('S', _) => format!("{}{}", pick(AXES), ["a", "b", "*", "node()", "z"][roll / 64 % 9 % 5]),
            ('N', true) => expand(pick(&["S", "//a", "//b", ".", "$v", "/r", "/r/*"]), 0, dice),
            ('P', true) => pick(PLAIN_PREDICATES).into(),
            ('V', true) => pick(PLAIN_VALUES).into(),
            ('N', false) => expand(pick(NODES), depth - 1, dice),
            ('P', false) => expand(pick(PREDICATES), depth - 1, dice),
            ('V', false) => expand(pick(VALUES), depth - 1, dice),
            _ => letter.into(),
        };
    }
    out
}

fn expression() -> impl Strategy<Value = String> {
    let forms = select(
        &[
            "for $v in //a return [$v ! N]",
            "for $v in //b return $v/boolean(P)",
            "let $v := /r return //*[P]",
            "let $v := /r/*[1] return N",
        ][..],
    );
    (forms, prop::collection::vec(0..1usize << 20, 64))
        .prop_map(|(form, dice)| expand(form, 2, &mut dice.into_iter().cycle()))
}

fn answer(text: &str, document: &Document, xpath1_mode: bool, optimise: bool) -> Result<String, String> {
    fn show(item: &Item<'_>) -> String {
        match item {
            Item::Node(node) => format!("#{}{}", node.id(), node.local_name()),
            Item::Array(array) => {
                format!("[{}]", array.members().flat_map(|member| member.iter()).map(show).collect::<String>())
            }
            _ => item.describe(),
        }
    }
    let statics = StaticContext { xpath1_mode, ..StaticContext::default() };
    let mut query = if optimise {
        Query::compile(text, statics, &[])
    } else {
        crate::xpath::compile::for_reference(|| Query::compile(text, statics, &[]))
    }
    .unwrap();
    // A large ruleset gets an index of children, which one expression would not pay for.
    query.compiled.program.steps = if optimise && text.len().is_multiple_of(2) { u32::MAX } else { 0 };
    let (arena, resources) = (Arena::default(), Resources::new(Default::default()));
    let value = query.evaluate(&arena, &resources, Some(document.root().into()), Vec::new());
    value.map(|items| items.iter().map(show).collect()).map_err(|error| error.to_string())
}

proptest! {
    #![proptest_config(Config { cases: std::env::var("PROPTEST_CASES").map_or(300, |cases| cases.parse().unwrap()), rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    /// An optimised plan may spare an error, so only the plain plan's answers bind it.
    #[test]
    fn an_optimised_plan_gives_the_plain_answer(text in expression(), document in document(), xpath1_mode in any::<bool>()) {
        if let Ok(plain) = answer(&text, &document, xpath1_mode, false) {
            prop_assert_eq!(answer(&text, &document, xpath1_mode, true), Ok(plain), "{}", text);
        }
    }

    #[test]
    fn a_missing_name_decides_as_evaluation_would(dice in prop::collection::vec(0..1usize << 20, 64), document in document()) {
        let test = expand("P", 2, &mut dice.into_iter().cycle()).replace("$v", ".").replace("some . in", "some $u in").replace("every . in", "every $u in");
        let Ok(query) = Query::compile(&test, StaticContext::default(), &[]) else { return Ok(()) };
        for outcome in [false, true] {
            if super::deciding_names(&query.compiled.body, outcome).iter().any(|name| query.compiled.program.names.get(*name) == ("", "z")) {
                let differing = answer(&format!("//*[boolean({test}) ne {outcome}()]"), &document, false, false);
                prop_assert!(differing.as_ref().map_or(true, String::is_empty), "{}: {:?}", test, differing);
            }
        }
    }
}
