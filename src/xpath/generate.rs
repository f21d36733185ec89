//! Seeded random documents and expressions, for the tests that compare the engine with the reference interpreter.

use std::fmt::Write;

/// The SplitMix64 generator.
pub struct Random(pub u64);

/// One generator, or as many as the environment variable `ORACLE_ROUNDS` asks for.
pub fn seeds() -> impl Iterator<Item = Random> {
    (0..std::env::var("ORACLE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())).map(Random)
}

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn pick<'t>(&mut self, choices: &[&'t str]) -> &'t str {
        choices[self.below(choices.len())]
    }

    /// A document of about this many elements, and 3.5 times as many nodes.
    ///
    /// `@k` and `@j` have few values and `@n` has many. A large document has sections with long runs of siblings, among
    /// which `c` is rare. No element is named `z`.
    pub fn document(&mut self, elements: usize) -> String {
        const SECTION: usize = 130;
        let mut text = String::from("<r>");
        if elements < SECTION {
            self.siblings(elements, 4, 7, &mut text);
        }
        for _ in 0..elements / SECTION {
            let name = self.pick(&["a", "b"]);
            write!(text, "<{name} k='1'>").unwrap();
            self.siblings(SECTION, 40, elements / 8, &mut text);
            write!(text, "</{name}>").unwrap();
        }
        text + "</r>"
    }

    /// One element in `rarity` is a `c`, and `@n` has `keys` values.
    fn siblings(&mut self, elements: usize, rarity: usize, keys: usize, text: &mut String) {
        let mut open = Vec::new();
        for _ in 0..elements {
            let name = if self.below(rarity) == 0 { "c" } else { self.pick(&["a", "a", "b"]) };
            let (shape, value) = (self.below(9), self.below(7));
            let k = if value > 0 { format!(" k='{value}'") } else { String::new() };
            let j = if shape % 2 == 0 { format!(" j='{}.0'", shape / 2) } else { String::new() };
            let n = if self.below(4) > 0 { format!(" n='{}'", self.below(keys)) } else { String::new() };
            write!(text, "<{name}{k}{j}{n}>{}", value % 3).unwrap();
            match (shape, value) {
                (3, ..3) => text.push_str("<!--c-->"),
                (5, ..3) => write!(text, "<?{name} p?>").unwrap(),
                _ => {}
            }
            open.push(name);
            let closed = [0, 2, 2].get(shape).copied().unwrap_or(1).min(open.len());
            open.drain(open.len() - closed..).rev().for_each(|name| write!(text, "</{name}>").unwrap());
        }
        open.iter().rev().for_each(|name| write!(text, "</{name}>").unwrap());
    }

    /// Replaces the capital letters of a template, nesting further templates up to `depth` deep.
    pub fn expand(&mut self, template: &str, depth: u32) -> String {
        let mut out = String::new();
        for letter in template.chars() {
            let is_leaf = depth == 0 || self.below(3) == 0;
            let choices = match (letter, is_leaf) {
                ('S', _) => {
                    out.extend([self.pick(AXES), self.pick(&["a", "a", "b", "b", "c", "*", "*", "node()", "z"])]);
                    continue;
                }
                ('N', true) => &["S", "S", "//a", "//b", ".", "$v", "/r", "/r/*"],
                ('P', true) => LEAF_PREDICATES,
                ('V', true) => LEAF_VALUES,
                ('N', false) => NODES,
                ('P', false) => PREDICATES,
                ('V', false) => VALUES,
                _ => {
                    out.push(letter);
                    continue;
                }
            };
            let chosen = self.pick(choices);
            out += &self.expand(chosen, depth.saturating_sub(1));
        }
        out
    }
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

/// In these templates, `S` stands for a step, `N` for nodes, `P` for a predicate and `V` for values. The focus is always
/// a node, and so is `$v`.
pub const NODES: &[&str] = &[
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
    "../c",
    "../descendant::a[@k = $v/@k]",
    "../*[@k = (3 to 20)]",
    "../../*/c[@k]",
    "preceding-sibling::c",
    "following-sibling::c[P]",
    "preceding::c",
    "following::c[1]",
    "../descendant::c",
    "../*/following-sibling::c",
    "../b/preceding-sibling::c",
    "../b/following::c",
    "../b/preceding::c",
    "../a[@n = $v/@n]",
    "//b[@n = $v/@n]",
    "//a[@n = $v/../c/@n]/b",
    "preceding::a[@n = $v/@n]",
    "following-sibling::*[@n = number($v/@n)][1]",
    "/r/*/b[@n = $v/@n]",
    "(for $v in N return N)",
    "(let $v := (N)[1] return N)",
    "(if (P) then N else N)",
    "(N ! N)",
    "(N, N)",
    "(for $w in //* return if ($w/@k = V) then $w else ())",
];
pub const PREDICATES: &[&str] = &[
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
    "(z or P)",
    "not(z/a) and P",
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
    "count(../c) = 1",
    "string(../c[1]/@k) = ../c/@k",
    "count(preceding::a) mod 3 = count(following::b) mod 3",
    "count(preceding-sibling::a) mod 2 = 0",
    "@n = preceding-sibling::a/@n",
    "@n = //c/@n",
    "index-of(//c/@n, string(@n))[1] > 2",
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
const LEAF_PREDICATES: &[&str] = &[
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
const LEAF_VALUES: &[&str] = &[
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
