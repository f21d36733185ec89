//! Seeded property tests.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::xml::{Node, TreeBuilder};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() }
}

/// A prefix, a namespace and a local part.
type Name = (&'static str, &'static str, &'static str);

#[derive(Clone, Debug)]
enum Tree {
    Element(Name, Vec<(Name, String)>, Vec<Tree>),
    Text(String),
    Comment(&'static str),
    Instruction(&'static str),
}

fn name() -> impl Strategy<Value = Name> {
    let locals = &["a", "b-1", "é", "a-name-longer-than-one-search-window"];
    (select(&["", "p", "q"]), select(&["", "urn:1", "urn:&2"]), select(locals))
}

fn text() -> impl Strategy<Value = String> {
    let pieces =
        &["x", " ", "\n", "\r", "\t", "<", ">", "&", "]]", "\"", "'", "é", "😀", "a run longer than one search window"];
    vec(select(pieces), 0..6).prop_map(|pieces| pieces.concat())
}

fn tree() -> impl Strategy<Value = Tree> {
    let verbatim = || select(&["", "a - b", "<&>\n"]);
    let leaf = prop_oneof![
        text().prop_map(Tree::Text),
        verbatim().prop_map(Tree::Comment),
        verbatim().prop_map(Tree::Instruction)
    ];
    leaf.prop_recursive(4, 40, 5, |child| {
        (name(), vec((name(), text()), 0..4), vec(child, 0..5))
            .prop_map(|(name, attributes, children)| Tree::Element(name, attributes, children))
    })
}

fn build(tree: &Tree, builder: &mut TreeBuilder) {
    match tree {
        Tree::Element((prefix, uri, local), attributes, children) => {
            builder.start_element(prefix, uri, local);
            attributes.iter().for_each(|((prefix, uri, local), value)| builder.attribute(prefix, uri, local, value));
            children.iter().for_each(|child| build(child, builder));
            builder.end();
        }
        Tree::Text(text) => builder.text(text),
        Tree::Comment(text) => builder.comment(text),
        Tree::Instruction(data) => builder.processing_instruction("a", data),
    }
}

/// Each node's path, name, value and namespaces.
fn facts(document: &Document) -> Vec<impl PartialEq + std::fmt::Debug> {
    let nodes = (0..document.node_count()).map(|id| document.node(id));
    nodes
        .map(|node| {
            (
                node.path().expanded(),
                node.qualified_name(),
                node.value(),
                node.in_scope_namespaces().into_iter().collect::<BTreeSet<_>>(),
            )
        })
        .collect()
}

const DOCUMENT: &str = "<?xml version='1.0' encoding='UTF-8' standalone='no'?><!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY % on 'INCLUDE'>\
    <!ENTITY e '<b k=\"&t;\">é&#38;#60;</b>'><!ENTITY x SYSTEM 'x.ent'>]><?p d?>\r\n\
    <r xmlns:p='u' id='i' to=' i  i '>&e;<!--c--><b>&x;<![CDATA[<]]>&#xE9;</b>\r\n<p:c p:n='png'/>\
    <include xmlns='http://www.w3.org/2001/XInclude' href='x.ent' xpointer='element(/1)'><fallback/></include></r>";
const DTD: &str = "<!ENTITY t 'té'><!ENTITY % kids '(b+, p:c?) | b'><!ELEMENT r (%kids;)*><![%on;[<!ELEMENT b (#PCDATA | b)*>]]>\
    <![IGNORE[<![x]]>]]><!ELEMENT p:c ANY><!NOTATION png PUBLIC 'png'><!ENTITY pic SYSTEM 'p' NDATA png><!--c-->\
    <!ATTLIST r xmlns:p CDATA #FIXED 'u' id ID #REQUIRED to IDREFS #IMPLIED><!ATTLIST b k CDATA '&t;' s (x | y) 'x'>\
    <!ATTLIST p:c p:n NOTATION (png) #IMPLIED pic ENTITY 'pic'>";

/// Where to edit, how many bytes to delete, and what to insert.
type Edit = (Index, usize, &'static [u8]);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    const INSERTS: &[&[u8]] = &[
        b"",
        b"",
        b"<",
        b">",
        b"&",
        b"%",
        b";",
        b"'",
        b"\"",
        b" ",
        b"\r",
        b":",
        b"]]>",
        b"(",
        b")",
        b"/",
        b"\xC3",
        b"\0",
        b"\xC3\xA9",
        b"&e;",
        b"&x;",
        b"&t;",
        b"%kids;",
        b"%on;",
        b"<b/>",
        b"<q:b/>",
        b" q:k='&#9;'",
        b" xmlns:p='v'",
        b"<![INCLUDE[",
        b"<!--",
    ];
    vec((any::<Index>(), prop_oneof![4 => 0..2usize, 1 => 0..40usize], select(INSERTS)), 0..3)
}

fn mutated(text: &str, edits: &[Edit]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for (at, deleted, inserted) in edits {
        let at = at.index(bytes.len());
        bytes.splice(at..bytes.len().min(at + deleted), inserted.iter().copied());
    }
    bytes
}

#[derive(Clone, Debug)]
enum Model {
    Name(char),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    Marked(Box<Model>, char),
}

impl Model {
    fn write(&self) -> String {
        let group = |members: &[Self], separator| {
            format!("({})", members.iter().map(Self::write).collect::<Vec<_>>().join(separator))
        };
        match self {
            Self::Name(name) => name.to_string(),
            Self::Sequence(members) => group(members, ","),
            Self::Choice(members) => group(members, "|"),
            Self::Marked(inner, mark) if matches!(**inner, Self::Marked(..)) => format!("({}){mark}", inner.write()),
            Self::Marked(inner, mark) => format!("{}{mark}", inner.write()),
        }
    }

    /// The plain matcher: the offsets in `names` at which a match from one of `starts` can end.
    fn ends(&self, names: &[char], starts: &BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Self::Name(name) => starts.iter().filter(|&&at| names.get(at) == Some(name)).map(|at| at + 1).collect(),
            Self::Sequence(members) => {
                members.iter().fold(starts.clone(), |starts, member| member.ends(names, &starts))
            }
            Self::Choice(members) => members.iter().flat_map(|member| member.ends(names, starts)).collect(),
            Self::Marked(inner, mark) => {
                let mut ends = inner.ends(names, starts);
                for _ in names.iter().filter(|_| *mark != '?') {
                    ends.extend(inner.ends(names, &ends));
                }
                ends.extend(starts.iter().filter(|_| *mark != '+'));
                ends
            }
        }
    }
}

fn model() -> impl Strategy<Value = Model> {
    select(&['a', 'b', 'c']).prop_map(Model::Name).prop_recursive(4, 20, 3, |inner| {
        prop_oneof![
            1 => vec(inner.clone(), 1..4).prop_map(Model::Sequence),
            1 => vec(inner.clone(), 2..4).prop_map(Model::Choice),
            2 => (inner, select(&['?', '*', '+'])).prop_map(|(inner, mark)| Model::Marked(Box::new(inner), mark)),
        ]
    })
}

#[test]
fn the_sample_that_is_mutated_is_valid() {
    let folder = Folder::new(&[("a.xml", DOCUMENT), ("r.dtd", DTD), ("x.ent", "<b>\r\n</b>")]);
    assert_eq!(codes(&findings(folder.read("a.xml"))), [""; 0]);
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn a_tree_survives_writing_and_parsing(children in vec(tree(), 0..4), crlf: bool) {
        let mut builder = TreeBuilder::new(None);
        builder.start_document();
        build(&Tree::Element(("", "", "r"), Vec::new(), children), &mut builder);
        let built = builder.finish();
        let text = written(&built).replace('\n', if crlf { "\r\n" } else { "\n" });
        let parsed = parse(&text);
        prop_assert_eq!(facts(&parsed), facts(&built));
        // Inside an entity, the same content takes the parser's other path.
        let content = text.replace('&', "&#38;").replace('"', "&#34;");
        let through_entity = parse(&format!("<!DOCTYPE o [<!ENTITY e \"{content}\">]><o>&e;</o>"));
        prop_assert_eq!(written(&through_entity), format!("<o>{}</o>", written(&built)));
    }

    #[test]
    fn a_mutated_document_or_dtd_gives_a_tree_or_an_error(document in edits(), dtd in edits(), entity in edits()) {
        let folder = Folder::new(&[]);
        folder.write("a.xml", mutated(DOCUMENT, &document));
        folder.write("r.dtd", mutated(DTD, &dtd));
        folder.write("x.ent", mutated(&format!("<b>{}</b>", "text\r\n".repeat(20)), &entity[..entity.len() / 2]));
        let parsed = folder.read("a.xml");
        prop_assert!(parsed.document.is_some() || parsed.errors.len() == 1);
        let mut places = Vec::new();
        if let Some(document) = &parsed.document {
            clean(parse_bytes(written(document)));
            let nodes = (0..document.node_count()).map(|id| document.node(id));
            places.extend(nodes.flat_map(|node| [node.span().unwrap(), node.span_in_value(0..node.value().len()).unwrap()]));
        }
        for error in findings(parsed) {
            places.extend(error.related.into_iter().map(|(span, _)| span).chain([error.span]));
        }
        for span in places {
            prop_assert!(span.file.text().get(span.start as usize..span.end as usize).is_some(), "{span:?}");
        }
    }

    #[test]
    fn the_automata_agree_with_a_plain_matcher(model in model(), cases in vec(vec(select(&['a', 'b', 'c']), 0..5), 12)) {
        let elements = |names: &[char]| names.iter().map(|name| format!("<{name}/>")).collect::<String>();
        let content: String = cases.iter().map(|names| format!("<m>{}</m>", elements(names))).collect();
        let dtd = format!("<!ELEMENT r ANY><!ELEMENT m ({})><!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY>", model.write());
        let expected: Vec<bool> = cases.iter().map(|names| model.ends(names, &[0].into()).contains(&names.len())).collect();
        // A standalone document is always matched by simulation, and any other by the DFA first.
        for standalone in ["yes", "no"] {
            let document = parse(&format!("<?xml version='1.0' standalone='{standalone}'?><!DOCTYPE r [{dtd}]><r>{content}</r>"));
            let errors = validate(&document);
            let holds = |case: Node<'_>, id| (case.id()..document.subtree_end(case.id())).contains(&id);
            let is_valid = |case| !errors.iter().any(|error| holds(case, error.node.unwrap()));
            prop_assert_eq!(&document.node(1).children().map(is_valid).collect::<Vec<_>>(), &expected);
        }
    }
}
