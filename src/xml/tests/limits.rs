//! Each limit stops what it should, names its flag, and can be raised.

use super::*;
use crate::xml::Limits;

const TIGHT: Limits = Limits { entity_expansion: 50_000, depth: 20, include_depth: 8, file_size: 100_000 };

/// Checks that `a.xml` exceeds the tight limit that `flag` sets, and none of the default limits.
#[track_caller]
fn assert_limited(folder: &Folder, flag: &str) {
    let tight = Reader::new(ReaderOptions { limits: TIGHT, ..folder.options("") }).unwrap();
    let is_limit = |error: &Diagnostic| error.rule == "xml/limit-exceeded";
    let errors = findings(folder.read_with(&tight, "a.xml"));
    assert!(errors.iter().any(|error| is_limit(error) && error.message.contains(flag)), "{errors:?}");
    let parsed = folder.read("a.xml");
    assert!(parsed.document.is_some() && !findings(parsed).iter().any(is_limit));
}

/// Entities `e1` to `e{levels}`, each of which refers `references` times to the one before.
fn nested_entities(sign: char, levels: usize, references: usize) -> String {
    let kind = if sign == '%' { "% " } else { "" };
    let level =
        |level: usize| format!("<!ENTITY {kind}e{level} '{}'>", format!("{sign}e{};", level - 1).repeat(references));
    format!("<!ENTITY {kind}e0 'x'>{}", (1..=levels).map(level).collect::<String>())
}

fn document(text: &str) -> Folder {
    Folder::new(&[("a.xml", text)])
}

#[test]
fn expansion_is_bounded_wherever_it_happens() {
    let flag = "--max-entity-expansion";
    let general = nested_entities('&', 4, 10);
    assert_limited(&document(&format!("<!DOCTYPE r [{general}]><r>&e4;</r>")), flag);
    assert_limited(&document(&format!("<!DOCTYPE r [{general}]><r a='&e4;'/>")), flag);
    assert_limited(&document(&format!("<!DOCTYPE r [{general}<!ATTLIST r a CDATA '&e4;'>]><r/>")), flag);
    assert_limited(
        &Folder::new(&[("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"), ("r.dtd", &nested_entities('%', 5, 10))]),
        flag,
    );
    let default = format!("<!DOCTYPE r [<!ATTLIST e a CDATA '{}'>]><r>{}</r>", "x".repeat(2000), "<e/>".repeat(100));
    assert_limited(&document(&default), flag);
    let repeats = format!("<!DOCTYPE r [<!ENTITY e SYSTEM 'e.ent'>]><r>{}</r>", "&e;".repeat(100));
    assert_limited(&Folder::new(&[("a.xml", &repeats), ("e.ent", &"x".repeat(2000))]), flag);
}

#[test]
fn a_vast_content_model_is_bounded() {
    let model: Vec<_> = (0..300).map(|index| format!("e{index}?")).collect();
    let children: String = (0..300).map(|index| format!("<e{index}/>")).collect();
    let text = format!("<!DOCTYPE r [<!ELEMENT r ({})>]><r>{children}</r>", model.join(","));
    assert_limited(&document(&text), "--max-entity-expansion");
}

#[test]
fn inclusion_is_bounded() {
    let chain = |levels: usize, references: usize| {
        let folder = Folder::new(&[("0.xml", "<r/>")]);
        for level in 1..=levels {
            let include = format!("<include href='{}.xml'/>", level - 1).repeat(references);
            let name = if level == levels { "a.xml".to_owned() } else { format!("{level}.xml") };
            folder.write(name, format!("<r xmlns='http://www.w3.org/2001/XInclude'>{include}</r>"));
        }
        folder
    };
    assert_limited(&chain(9, 1), "--max-include-depth");
    assert_limited(&chain(3, 6), "--max-entity-expansion");
}

#[test]
fn the_namespaces_that_an_inclusion_copies_are_bounded() {
    let namespaces: String = (0..300).map(|index| format!(" xmlns:p{index}='u'")).collect();
    let includes = "<include href='part.xml' xpointer='i'/>".repeat(12);
    let text = format!("<r xmlns='http://www.w3.org/2001/XInclude'>{includes}</r>");
    for part in [format!("<a{namespaces}><b xml:id='i'/></a>"), format!("<a xml:id='i'><b{namespaces}/></a>")] {
        assert_limited(&Folder::new(&[("a.xml", &text), ("part.xml", &part)]), "--max-entity-expansion");
    }
}

#[test]
fn a_prefix_is_resolved_among_very_many() {
    let namespaces = |uri: &str, count| (0..count).map(|index| format!(" xmlns:p{index}='{uri}{index}'")).collect();
    let [outer, inner]: [String; 2] = [namespaces("u", 50_000), namespaces("v", 40_000)];
    let document = parse(&format!("<a{outer}><b{inner}><c xmlns:p1='w'/></b></a>"));
    let c = document.node(3);
    let uris = ["p1", "p39999", "p40000", "u1"].map(|prefix| c.resolve_prefix(prefix));
    assert_eq!(uris, [Some("w"), Some("v39999"), Some("u40000"), None]);
    assert_eq!(c.namespace_nodes().iter().filter(|node| node.value().starts_with('u')).count(), 10_000);
    assert_eq!(written(&document).matches("xmlns:").count(), 90_001);
}

#[test]
fn depth_and_size_are_bounded() {
    assert_limited(&document(&["<a>".repeat(21), "</a>".repeat(21)].concat()), "--max-depth");
    assert_limited(
        &document(&format!("<!DOCTYPE r [{}]><r>&e9;</r>", nested_entities('&', 9, 1))),
        "--max-include-depth",
    );
    assert_limited(&document(&format!("<r>{}</r>", "x".repeat(100_000))), "--max-file-size");
}

#[test]
fn nothing_recurses_on_depth() {
    const DEEP: usize = 100_000;
    let model = ["(".repeat(DEEP), "a?".to_owned(), ")".repeat(DEEP)].concat();
    let text = format!("<!DOCTYPE a [<!ELEMENT a {model}>]>{}<a/>{}", "<a>".repeat(DEEP), "</a>".repeat(DEEP));
    let limits = Limits { depth: u32::MAX, ..Limits::default() };
    let document =
        clean(Reader::new(ReaderOptions { limits, ..ReaderOptions::default() }).unwrap().parse_str(&text, None, false));
    assert!(validate(&document).is_empty());
    assert!(text.ends_with(&written(&document)));
    assert_eq!(document.node(DEEP as u32).path().expanded().len(), DEEP * "/a[1]".len());
}
