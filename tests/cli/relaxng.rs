//! RELAX NG grammars in several files, embedded Schematron, and `xml-model`.

use crate::support::{Project, Run};

const RNG: &str = "xmlns='http://relaxng.org/ns/structure/1.0'";
const ISO: &str = "http://purl.oclc.org/dsdl/schematron";

/// Each finding as `file:line rule`.
fn found(run: Run) -> Vec<String> {
    let describe = |finding: &serde_json::Value| {
        format!("{}:{} {}", finding["file"].as_str().unwrap(), finding["line"], finding["rule"].as_str().unwrap())
    };
    run.json_lines().iter().map(describe).collect()
}

fn check(project: &Project, arguments: &str) -> Vec<String> {
    found(project.run(&format!("check --format jsonl {arguments}")))
}

#[test]
fn includes_override_combine_and_inherit_across_both_syntaxes() {
    let main = format!(
        "<grammar {RNG} ns='urn:a'>
           <include href='lib/base.rnc'><define name='note'><element name='remark'><empty/></element></define></include>
           <define name='block' combine='choice'><externalRef href='lib/figure.rnc'/></define>
         </grammar>"
    );
    let project = Project::new(&[
        ("main.rng", &main),
        ("lib/base.rnc", "start = element doc { block* } block = note note = element note { unused }"),
        ("lib/figure.rnc", "element figure { empty }"),
        ("doc.xml", "<doc xmlns='urn:a'><remark/><figure/>\n<note/></doc>"),
    ]);
    assert_eq!(check(&project, "-r main.rng doc.xml"), ["doc.xml:2 rng/element"]);
}

#[test]
fn a_missing_include_warns_until_a_name_is_missing() {
    let project = Project::new(&[
        ("a.rnc", "include 'gone.rnc' start = element a { empty }"),
        ("b.rnc", "include 'gone.rnc' start = a"),
        ("doc.xml", "<a/>"),
    ]);
    project.run("check -r a.rnc doc.xml").exits(0).says("gone.rnc");
    project.run("check -r b.rnc doc.xml").exits(2).says("gone.rnc").says("`a` is not defined");
}

#[test]
fn files_cannot_loop_or_double_without_end() {
    let project = Project::new(&[("loop.rnc", "include 'loop.rnc'"), ("40.rnc", "empty"), ("doc.xml", "<a/>")]);
    project.run("check -r loop.rnc doc.xml").exits(2).says("leads back");
    (0..40).for_each(|n| project.write(format!("{n}.rnc"), format!("external '{0}.rnc', external '{0}.rnc'", n + 1)));
    project.run("check -r 0.rnc doc.xml").exits(2).says("repeats more than the limit");
}

#[test]
fn the_ending_decides_only_for_an_unknown_root() {
    let project =
        Project::new(&[("a.rng", "<grammar/>"), ("b.sch", &format!("<element {RNG} name='b'><empty/></element>"))]);
    project.write("doc.xml", "<b/>");
    project.run("check -r a.rng doc.xml").exits(2).says("rng/schema");
    project.run("check -r b.sch doc.xml").exits(0);
}

#[test]
fn embedded_schematron_runs_from_included_files_in_either_namespace() {
    let part = format!(
        "<grammar {RNG} xmlns:s='http://www.ascc.net/xml/schematron'><define name='b'><element name='b'><text/>
           <s:rule context='b'><s:assert id='listed' test='. = doc(\"codes.xml\")//code'>unlisted</s:assert></s:rule>
         </element></define></grammar>"
    );
    let main = format!(
        "namespace s = '{ISO}'\ninclude 'lib/part.rng'\n[ s:pattern [ s:rule [ context = 'a'\n\
         s:report [ id = 'many' test = 'count(b) gt 1' 'many' ] ] ] ]\nstart = element a {{ b* }}"
    );
    let project = Project::new(&[
        ("main.rnc", &main),
        ("lib/part.rng", &part),
        ("lib/codes.xml", "<codes><code>x</code></codes>"),
        ("doc.xml", "<a><b>x</b>\n<b>y</b></a>"),
    ]);
    assert_eq!(check(&project, "-r main.rnc doc.xml"), ["doc.xml:1 many", "doc.xml:2 listed"]);
    project.write("main.rnc", main.replace("gt 1", "gt $limit"));
    project.write("lib/part.rng", part.replace("doc(", "dok("));
    project.run("check -r main.rnc doc.xml").exits(2).says("main.rnc:4:").says("lib/part.rng:2:");
}

fn modelled(documents: &[(&str, &str)]) -> Project {
    let rules = format!(
        "<schema xmlns='{ISO}'><phase id='first'><active pattern='one'/></phase>
           <pattern id='one'><rule context='r'><report id='one' test='.'>one</report></rule></pattern>
           <pattern id='two'><rule context='r'><report id='two' test='.'>two</report></rule></pattern>
         </schema>"
    );
    let both = format!(
        "namespace s = '{ISO}' [ s:rule [ context = 'r' s:report [ id = 'embedded' test = '.' 'x' ] ] ]
         element r {{ element a {{ empty }} }}"
    );
    let schemas = [
        ("rules.sch", rules.as_str()),
        ("both.rnc", &both),
        ("a&b.rnc", "element r { attribute b { text } }"),
        ("broken.rnc", "start = nowhere"),
        ("r.dtd", "<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ATTLIST a kind CDATA 'plain'>"),
    ];
    Project::new(&[&schemas, documents].concat())
}

#[test]
fn instructions_choose_the_parts_and_the_phase() {
    let rules = format!("<?xml-model href='both.rnc' schematypens='{ISO}'?><r/>");
    let project = modelled(&[
        ("grammar.xml", "<?xml-model href='both.rnc'?><?xml-model href='./both.rnc'?><r/>"),
        ("phase.xml", "<?xml-model href='rules.sch' phase='first'?><r/>"),
        ("rules.xml", &rules),
        ("whole.xml", "<?xml-model href='rules.sch'?><r/><?xml-model href='both.rnc'?>"),
    ]);
    assert_eq!(
        check(&project, "."),
        ["grammar.xml:1 rng/content", "phase.xml:1 one", "rules.xml:1 embedded", "whole.xml:1 one", "whole.xml:1 two"]
    );
}

#[test]
fn a_phase_that_a_grammar_lacks_does_not_load_it_again() {
    let instructions: String = (0..3).map(|n| format!("<?xml-model href='both.rnc' phase='p{n}'?>")).collect();
    let project = modelled(&[("doc.xml", &format!("{instructions}<r/>"))]);
    assert_eq!(check(&project, "doc.xml"), ["doc.xml:1 rng/content"]);
}

#[test]
fn a_group_takes_the_place_of_the_instructions_without_one() {
    let project = modelled(&[
        ("grouped.xml", "<?xml-model href='both.rnc'?><?xml-model href='a&amp;b.rnc' group='strict'?><r/>"),
        ("plain.xml", "<?xml-model href='both.rnc'?><r/>"),
    ]);
    assert_eq!(check(&project, "."), ["grouped.xml:1 rng/content", "plain.xml:1 rng/content"]);
    let strict = ["grouped.xml:1 rng/attribute", "plain.xml:1 rng/content"];
    assert_eq!(check(&project, "--model-group strict ."), strict);
    project.write("xprobe.yaml", "model-group: strict\n");
    assert_eq!(check(&project, "."), strict);
}

#[test]
fn a_schema_that_cannot_be_used_is_a_warning_or_when_asked_for_a_finding() {
    for (attributes, said) in [
        ("href='https://example.invalid/a.rng'", "<uri name=\"https://example.invalid/a.rng\""),
        ("href='gone.rng'", "gone.rng"),
        ("href='broken.rnc'", "broken.rnc:1:9"),
        ("href='rules.sch' phase='last'", "no phase `last`"),
        ("href='a.nvdl' schematypens='urn:other'", "urn:other"),
        ("href='doc.xml'", "is not the root of a schema"),
        ("href=both.rnc", "malformed"),
        ("href='both.rnc' group='strict'", "--model-group"),
    ] {
        let project = modelled(&[("doc.xml", &format!("<?xml-model {attributes}?>\n<r/>"))]);
        project.run("check doc.xml").exits(0).says(said);
        let findings = check(&project, "-r xml-model doc.xml");
        assert!(findings.len() == 1 && findings[0].ends_with("xml-model/schema"), "{attributes}: {findings:?}");
    }
}

#[test]
fn a_document_cannot_name_a_schema_outside_the_folders_that_may_be_read() {
    let project = modelled(&[("inner/doc.xml", "<?xml-model href='../both.rnc'?><r/>")]);
    project.run_in("inner", "check doc.xml").exits(0).says("--allow-path");
    project.write("inner/doc.xml", "<?xml-model href='own.rnc'?><r/>");
    project.write("inner/own.rnc", "external '../both.rnc'");
    project.run_in("inner", "check doc.xml").exits(0).says("--allow-path");
}

#[test]
fn a_dtd_is_a_ruleset_and_a_model() {
    let document = "<?xml-model href='r.dtd'?>\n<r><a/><a/><a size='1'/></r>";
    let project = modelled(&[("doc.xml", document), ("all.yaml", "include: [r.dtd]")]);
    for arguments in ["doc.xml", "-r r.dtd doc.xml", "-r all.yaml doc.xml"] {
        let findings = project.run(&format!("check --format jsonl {arguments}")).exits(1).json_lines();
        let found: Vec<_> = findings.iter().map(|finding| [&finding["rule"], &finding["path"]]).collect();
        assert_eq!(found, [["dtd/undeclared-attribute", "/r[1]/a[3]/@size"]], "{arguments}");
    }
    project.write("kinds.yaml", "rules: [{id: plain, select: '//a[@kind][1]', message: m}]");
    assert_eq!(check(&project, "-r r.dtd -r kinds.yaml doc.xml"), check(&project, "--dtd r.dtd -r kinds.yaml doc.xml"));
}
