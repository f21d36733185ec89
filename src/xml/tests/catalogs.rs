//! Catalog resolution.

use super::*;
use crate::check::{Content, Engine};
use crate::files::{Files, ReadError};
use crate::xml::catalog::listed_catalogs;
use crate::xml::file_uri;

fn catalog(entries: &str) -> String {
    format!(
        "<!DOCTYPE catalog SYSTEM 'gone.dtd'><catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>"
    )
}

/// Which of the DTDs `a` and `b` a DOCTYPE gets through the catalog, or "none".
fn resolved(entries: &str, external_id: &str) -> String {
    let folder = Folder::new(&[
        ("docs/a.xml", &format!("<!DOCTYPE r {external_id}><r>&which;</r>")),
        ("dtds/a.dtd", "<!ENTITY which 'a'>"),
        ("dtds/b.dtd", "<!ENTITY which 'b'>"),
        ("catalogs/top.xml", &catalog(&format!("<group xml:base='../dtds/'>{entries}</group>"))),
        ("dtds/next.xml", &catalog("<public publicId='P Q' uri='b.dtd'/><system systemId='http://x/s' uri='b.dtd'/>")),
        ("dtds/empty.xml", &catalog("<nextCatalog catalog='empty.xml'/>")),
    ]);
    let options = ReaderOptions { catalogs: vec![folder.path("catalogs/top.xml")], ..folder.options("docs") };
    let parsed = folder.read_with(&Reader::new(options).unwrap(), "docs/a.xml");
    if parsed.warning.is_some() { "none".to_owned() } else { clean(parsed).root().string_value().into_owned() }
}

#[test]
fn entries_apply_in_the_order_of_the_standard() {
    let (both, public) = ("PUBLIC ' P\n Q' 'http://x/s'", "<public publicId='P  Q' uri='a.dtd'/>");
    let next = "<nextCatalog catalog='next.xml'/>";
    for (entries, id, expected) in [
        (public, both, "a"),
        (&format!("{public}<system systemId='http://x/s' uri='b.dtd'/>"), both, "b"),
        (&format!("<group prefer='system'>{public}</group>"), both, "none"),
        (&format!("<group prefer='system'>{public}</group>"), "SYSTEM 'urn:publicid:P+Q'", "a"),
        (&format!("{next}{public}"), both, "a"),
        (&format!("<nextCatalog catalog='gone.xml'/><nextCatalog catalog='empty.xml'/>{next}"), both, "b"),
        (&format!("<delegatePublic publicIdStartString='P' catalog='empty.xml'/>{next}"), both, "none"),
        ("<delegatePublic publicIdStartString='P' catalog='next.xml'/>", both, "b"),
        (&format!("{public}<delegateSystem systemIdStartString='http://x/' catalog='next.xml'/>"), both, "b"),
        (
            "<rewriteSystem systemIdStartString='http://' rewritePrefix='gone/'/>\
             <rewriteSystem systemIdStartString='http://x/' rewritePrefix='./'/>",
            "SYSTEM 'http://x/b.dtd'",
            "b",
        ),
        ("<systemSuffix systemIdSuffix='s' uri='a.dtd'/><systemSuffix systemIdSuffix='/s' uri='b.dtd'/>", both, "b"),
        ("<systemSuffix systemIdSuffix='/local.dtd' uri='a.dtd'/>", "SYSTEM 'local.dtd'", "a"),
        ("<system systemId='http://x/%C3%A9%20s' uri='a.dtd'/>", "SYSTEM 'http://x/é s'", "a"),
        ("<public publicId='P Q' uri='http://y/t'/><uri name='http://y/t' uri='b.dtd'/>", both, "b"),
        ("<public publicId='P Q' uri='gone.dtd'/><uriSuffix uriSuffix='/gone.dtd' uri='b.dtd'/>", both, "b"),
        (&format!("{public}<uriSuffix uriSuffix='/a.dtd' uri='b.dtd'/>"), both, "a"),
        (&format!("<other xmlns='urn:x'>{public}</other>"), both, "none"),
    ] {
        assert_eq!(resolved(entries, id), expected, "{entries}");
    }
}

#[test]
fn uris_are_mapped_and_a_rewrite_cannot_leave_its_folder() {
    let entries = "<uri name='urn:one' uri='../lib/a.xml'/><uriSuffix uriSuffix='/two' uri='../lib/a.xml'/>\
        <rewriteURI uriStartString='http://x/' rewritePrefix='../lib/'/>";
    let folder = Folder::new(&[("c/catalog.xml", &catalog(entries)), ("lib/a.xml", ""), ("private.txt", "")]);
    let reader =
        Reader::new(ReaderOptions { catalogs: vec![folder.path("c/catalog.xml")], ..folder.options("c") }).unwrap();
    for reference in ["urn:one", "http://y/two", "http://x/a.xml"] {
        assert!(reader.resolve(reference, None).unwrap().ends_with("lib/a.xml"));
    }
    assert!(matches!(reader.resolve("http://x/../private.txt", None), Err(ReadError::Blocked { .. })));
}

#[test]
fn a_named_catalog_must_be_one() {
    let folder = Folder::new(&[("broken.xml", "<catalog"), ("other.xml", "<catalog/>")]);
    for (name, says) in [("gone.xml", "does not exist"), ("broken.xml", "line 1"), ("other.xml", "namespace")] {
        let error =
            Reader::new(ReaderOptions { catalogs: vec![folder.path(name)], ..folder.options("") }).err().unwrap();
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn the_list_in_the_environment_may_be_percent_encoded() {
    let folder = Folder::new(&[("a b/c.xml", ""), ("50%25/c.xml", "")]);
    let [spaced, percent] = ["a b/c.xml", "50%25/c.xml"].map(|name| folder.path(name));
    let listed = |list: String| listed_catalogs(list.as_ref(), &Files::default());
    let list = format!("{} {} {}", folder.path("a%20b/c.xml").display(), percent.display(), file_uri(&spaced));
    assert_eq!(listed(list), [&spaced, &percent, &spaced].map(|path| file_uri(path)));
    assert_eq!(listed(spaced.display().to_string()), [file_uri(&spaced)]);
}

#[test]
fn catalogs_that_cannot_be_read_are_named_when_a_reference_is_not_resolved() {
    let entries = "<delegateURI uriStartString='x' catalog='broken.xml'/><nextCatalog catalog='gone.xml'/>\
        <nextCatalog catalog='http://x/c.xml'/><nextCatalog catalog='gone.xml'/>";
    let folder = Folder::new(&[("catalog.xml", &catalog(entries)), ("broken.xml", "<catalog")]);
    let options = ReaderOptions { catalogs: vec![folder.path("catalog.xml")], ..folder.options("") };
    let reader = Reader::new(options).unwrap().into();
    let engine = Engine::new(reader, Default::default(), Default::default()).unwrap();
    let warnings = |text: &str| engine.check("a.xml", Content::Bytes(text.into())).unwrap().warnings;
    assert_eq!(warnings("<r/>"), []);
    for text in ["<!DOCTYPE r SYSTEM 'r.dtd'><r/>", "<!DOCTYPE r [<!ENTITY e SYSTEM 'e.ent'>]><r>&e;</r>"] {
        let warnings = warnings(text);
        for (index, says) in ["broken.xml`: line 1", "gone.xml` does not exist", "not a local"].iter().enumerate() {
            assert!(warnings[index].message.contains(says), "{warnings:?}");
        }
    }
}

#[test]
fn docbook_validates_through_the_system_catalog() {
    if !Path::new("/usr/share/xml/docbook/schema/dtd/4.5").is_dir() || std::env::var_os("XML_CATALOG_FILES").is_some() {
        return eprintln!("skipped: this needs Debian's docbook-xml and the system catalog");
    }
    let doctype = "<!DOCTYPE book PUBLIC '-//OASIS//DTD DocBook XML V4.5//EN' 'https://example.invalid/docbookx.dtd'>";
    let check = |content| findings(parse_bytes(format!("{doctype}<book><title>A &mdash; B</title>{content}</book>")));
    assert_eq!(codes(&check("")), [""; 0]);
    assert_eq!(codes(&check("<para/>")), ["dtd/content-model"]);
}
