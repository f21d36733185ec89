//! Whole rulesets, optimised, against the same rulesets on XPath's reference interpreter.
//!
//! This covers what only a ruleset has: work that its rules share, variables, keys, checks that are skipped because a
//! name is missing, and the threads that share a large document.

use std::collections::BTreeSet;

use super::{findings, schema};
use crate::xpath::generate::{Random, seeds};
use crate::xpath::optimise::for_reference;

/// Returns the findings. Where the reference interpreter meets an error, the optimised rule may give anything.
fn assert_same_findings(ruleset: &str, document: &str) -> Vec<String> {
    // The rule and the node: an error is shown as `! path rule id could not be checked…`.
    fn rule_and_node(finding: &str) -> (&str, &str) {
        match finding.split(' ').collect::<Vec<_>>()[..] {
            ["!", path, "rule", id, ..] | [id, path, ..] => (id, path),
            _ => panic!("{finding}"),
        }
    }
    let (expected, actual) = (for_reference(|| findings(ruleset, document)), findings(ruleset, document));
    let failed: BTreeSet<_> =
        expected.iter().filter(|finding| finding.starts_with('!')).map(|error| rule_and_node(error)).collect();
    let [expected, actual] = [&expected, &actual]
        .map(|all| all.iter().filter(|finding| !failed.contains(&rule_and_node(finding))).cloned().collect::<Vec<_>>());
    let difference = (0..expected.len().max(actual.len())).find(|index| expected.get(*index) != actual.get(*index));
    if let Some(index) = difference {
        panic!("expected {:?}, found {:?}, with\n{ruleset}", expected.get(index), actual.get(index));
    }
    expected
}

fn random_schematron(random: &mut Random) -> String {
    // Drawing the tests from a small pool makes the rules repeat each other's subexpressions.
    let pool: Vec<_> = (0..12).map(|_| random.expand("P", 1).replace('<', "&lt;")).collect();
    let (pool, mut content, mut id): (Vec<_>, _, _) = (pool.iter().map(String::as_str).collect(), String::new(), 0);
    for _ in 0..3 {
        content += "<pattern>";
        for _ in 0..3 {
            let context =
                random.pick(&["a", "b[@k]", "a/b", "c | b[1]", "*[@j]", "r/*[last()]", "a[@k = '2']//a", "z", "*[b]"]);
            let variable = random.pick(&[".", "..", "/r", "(//b, .)[1]"]);
            content += &format!(r#"<rule context="{context}"><let name="v" value="{variable}"/>"#);
            for _ in 0..3 {
                id += 1;
                let (kind, test) = (random.pick(&["assert", "report"]), random.pick(&pool));
                content += &format!(r#"<{kind} id="r{id}" test="{test}"><value-of select="$v/*[@k]/@j"/></{kind}>"#);
            }
            content += "</rule>";
        }
        content += "</pattern>";
    }
    schema(&content)
}

#[test]
fn random_schematron_schemas_agree_with_the_reference() {
    for mut random in seeds() {
        let compare = |_| assert_same_findings(&random_schematron(&mut random), &random.document(25)).len();
        assert!((0..40).map(compare).sum::<usize>() > 1_500);
    }
}

/// Rules as people write them. All but those on the first section take time linear in the document.
const DECLARATIONS_AND_PATTERNS: &str = r#"
    <xsl:key name="by-n" match="/r/*/b" use="@n"/>
    <xsl:function name="f:twins"><xsl:param name="node"/><xsl:sequence select="$node/../a[@k = $node/@k]"/></xsl:function>
    <let name="rare" value="/r/*/c"/>
    <let name="codes" value="'1 3 5'"/>
    <pattern>
      <rule context="/r/*/c[@j]">
        <let name="k" value="@k"/>
        <let name="first" value="/r/*[1]/*[1]/name()"/>
        <report id="twins" test="count(f:twins(.)) > 8"><value-of select="count(f:twins(.)), $first"/></report>
        <report id="shared" test="../a[@k = $k]/b">x</report>
        <report id="shared-again" test="../a[@k = $k]/a"><value-of select="../a[@k = $k]/a/@n"/></report>
        <report id="missing-name" test="not(z/a) and not(@k)">x</report>
        <assert id="skipped" test="not(z/a) or @k">x</assert>
        <report id="one-alternative" test="z/a or @k = 1">x</report>
        <assert id="absent" test="a/z">x</assert>
      </rule>
      <rule context="/r/*/c">
        <report id="code-1" test="normalize-space(@k) = '1'">x</report>
        <report id="code-2" test="normalize-space(@k) = '2'">x</report>
        <report id="code-3" test="normalize-space(@k) = '3' and position() > 1"><value-of select="position()"/></report>
        <assert id="listed" test="contains(' 1 2 4 ', concat(' ', @k, ' '))">x</assert>
        <assert id="tokens" test="@k = tokenize($codes)">x</assert>
        <report id="numbered" test="count(preceding-sibling::c) = 1">x</report>
      </rule>
    </pattern>
    <pattern>
      <rule context="/r/*[1]/a[position() le 6]">
        <report id="join" test="true()"><value-of select="$rare[@k = current()/@k][position() le 3]/@n"/></report>
        <report id="sibling-join" test="true()"><value-of select="following-sibling::a[@k = current()/@k]/@n"/></report>
        <report id="quantifier" test="some $c in $rare satisfies $c/@k = @k or not(@k)">x</report>
      </rule>
      <rule context="/r/*[1]/b[position() le 2]">
        <report id="key" test="true()"><value-of select="key('by-n', ../*/@n[. mod 5 = 0]) ! @k"/></report>
      </rule>
    </pattern>"#;

const YAML_RULES: &str = r#"
rules:
  - id: descendants
    select: /r/*/a[b/@k = @k]
    message: "{b/@n}"
  - id: first-of-each-parent
    select: /r/*[position() < 4]//b[@j][1] | /r/*/c[not(@n)]
    message: "{count(following-sibling::c)}"
"#;

/// The sizes lie on either side of the limits for the index of children, the tables of short strings, and checking one
/// document on several threads.
#[test]
fn written_rulesets_agree_with_the_reference_on_documents_of_every_size() {
    let mut fired = BTreeSet::new();
    for elements in [40, 260, 1_300, 4_680, 29_000] {
        let document = Random(elements as u64).document(elements);
        for ruleset in [&schema(DECLARATIONS_AND_PATTERNS), YAML_RULES] {
            let found = assert_same_findings(ruleset, &document);
            fired.extend(found.iter().filter_map(|finding| Some(finding.split_once(' ')?.0.to_owned())));
        }
    }
    // Every rule but `skipped` has something to find.
    assert_eq!(fired.len(), 18, "{fired:?}");
}
