//! The `xproc` and `xspec` rulesets, beyond the examples that they carry.

use crate::support::Project;

fn pipeline(version: &str, content: &str) -> String {
    format!(
        "<p:declare-step xmlns:p='http://www.w3.org/ns/xproc' xmlns:e='urn:e' type='e:step' version='{version}'>{content}</p:declare-step>"
    )
}

fn suite(attributes: &str, content: &str) -> String {
    format!(
        "<description xmlns='http://www.jenitennison.com/xslt/xspec' xmlns:e='urn:e' {attributes}>{content}</description>"
    )
}

/// Each finding of the built-ins that fit, as its rule and message.
fn findings(files: &[(&str, &str)]) -> Vec<String> {
    let run = Project::new(files).run(&format!("check --format jsonl {}", files[0].0));
    run.json_lines()
        .iter()
        .map(|found| format!("{} {}", found["rule"].as_str().unwrap(), found["message"].as_str().unwrap()))
        .collect()
}

fn in_pipeline(version: &str, content: &str) -> Vec<String> {
    findings(&[("a.xpl", &pipeline(version, content))])
}

#[test]
fn a_loop_is_shown_link_by_link() {
    let content = "<p:variable name='n' select='.' pipe='@last'/><p:load href='{$n}'/><p:identity name='last'/>";
    let expected = "xproc/variable-loop $n waits for itself: it pipes from the step `last`, which reads the default port \
        from <p:load>, which uses $n (err:XS0001, err:XS0076)";
    assert_eq!(in_pipeline("3.0", content), [expected]);
}

#[test]
fn nearby_places_share_a_snippet_and_far_ones_do_not() {
    let text = |gap: &str| {
        let content = format!("\n<p:option name='o'/>\n{gap}<p:option name='o'/>\n");
        Project::new(&[("a.xpl", &pipeline("3.0", &content))]).run("check").exits(1).shows("the other is").stdout
    };
    let (near, far) = (text("<!-- -->\n"), text(&"<!-- -->\n".repeat(9)));
    assert_eq!((near.matches("╭─[a.xpl:4:1]").count(), near.matches("╭─").count()), (1, 1), "{near}");
    assert_eq!((near.matches("<p:option").count(), far.matches("╭─").count()), (2, 2), "{near}{far}");
}

#[test]
fn what_cannot_be_known_is_not_reported() {
    for content in [
        "<e:unknown name='u' with='{$nothing}'/><p:count><p:with-input pipe='any@u'/></p:count>",
        "<p:sink name='s' use-when='$debug'/><p:count name='s'><p:with-input pipe='result'/></p:count>",
        "<p:variable name='v' select='1'/><e:while test='$v'><p:variable name='w' select='$v'/><p:identity/></e:while>",
        "<p:variable name='v' select='1'/><p:group e:message='{$v}'><p:identity/></p:group>",
        "<p:variable name='v' select='1'/><p:delete match='*[@n = $v]'/>",
    ] {
        assert_eq!(in_pipeline("3.0", content), [""; 0], "{content}");
    }
}

#[test]
fn a_misplaced_variable_gets_no_second_finding() {
    let content = "<p:choose><p:variable name='v' select='1'/><p:when test='$v'><p:load href='a'/></p:when></p:choose>";
    assert_eq!(
        in_pipeline("3.0", content),
        ["xproc/variable-not-allowed the variable $v cannot stand directly in <p:choose> (err:XS0100)"]
    );
}

#[test]
fn one_library_can_bring_in_two_static_options_of_one_name() {
    let option = "<p:option name='o' static='true' select='1'/>";
    let library = format!(
        "<p:library xmlns:p='http://www.w3.org/ns/xproc' version='3.0'><p:import href='b.xpl'/>{option}{option}</p:library>"
    );
    let found =
        findings(&[("a.xpl", &pipeline("3.0", "<p:import href='b.xpl'/><p:load href='{$o}'/>")), ("b.xpl", &library)]);
    assert_eq!(
        found,
        ["xproc/static-option-shadowed the imports bring in a second static option named `o` (err:XS0071)"]
    );
}

const CALL: &str = "<scenario label='s'><call step='e:step'><input port='sorce'/></call><expect/></scenario>";

#[test]
fn a_finding_in_an_imported_suite_names_that_file_and_the_nearest_port() {
    let (steps, main) = (
        pipeline("3.0", "<p:input port='source' sequence='true'/>"),
        suite("xproc='a.xpl'", "<import href='parts/b.xspec'/>"),
    );
    let project = Project::new(&[("a.xspec", &main), ("a.xpl", &steps), ("parts/b.xspec", &suite("", CALL))]);
    let found =
        project.run("check --format jsonl --select xspec/unknown-* --select xspec/missing-* .").exits(1).json_lines();
    assert_eq!(found.len(), 1, "{found:?}");
    assert_eq!((found[0]["file"].as_str(), found[0]["document"].as_str()), (Some("parts/b.xspec"), Some("a.xspec")));
    assert!(found[0]["path"].as_str().unwrap().ends_with("input[1]"));
    project.run("check a.xspec").shows("did you mean `source`?");
}

#[test]
fn a_like_that_leads_back_to_itself_ends() {
    let content = "<scenario label='s'><scenario label='t'><like label='s'/><expect/></scenario></scenario>";
    let found = findings(&[("a.xspec", &suite("xproc='a.xpl'", content)), ("a.xpl", &pipeline("3.0", ""))]);
    assert!(found.iter().any(|finding| finding.contains("leads back here")), "{found:?}");
}
