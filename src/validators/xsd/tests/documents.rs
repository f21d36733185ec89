//! Attributes, values, types, identity constraints and assertions.

use super::{assert_parts, findings};

#[track_caller]
fn assert_cases(content: &str, globals: &str, cases: &[(&str, &[&str])]) {
    for (rest, parts) in cases {
        assert_parts(&findings(content, globals, rest), parts, rest);
    }
}

#[test]
fn attributes() {
    let content = r###"<attribute name="sku" type="int" use="required"/><attribute name="unit" fixed="kg"/>
        <anyAttribute namespace="##other" processContents="lax"/>"###;
    assert_cases(
        content,
        "",
        &[
            (r#"sku="1" xmlns:o="urn:o" o:any="">"#, &[]),
            (">", &["attribute: `t:r` lacks the attribute `sku`"]),
            (r#"skuu="1">"#, &["attribute: the attribute `skuu` is not allowed on `t:r`; expected `sku` or `unit`"]),
            (r#"t:sku="1">"#, &["attribute: the attribute `t:sku` is in the wrong namespace; expected `sku`"]),
            (r#"sku="">"#, &["value: the attribute `sku` is empty: expected an xs:int"]),
            (
                r#"sku="1" unit="g">"#,
                &["value: `g` is not a valid value of the attribute `unit`: expected `kg`, which is fixed"],
            ),
        ],
    );
}

#[test]
fn values_of_elements() {
    let content =
        r#"<choice><element name="n" type="int" default="1"/><element name="f" type="decimal" fixed="1.5"/></choice>"#;
    assert_cases(
        content,
        "",
        &[
            ("><n/>", &[]),
            ("><n>1<!-- -->2</n>", &[]),
            ("><f>1.50</f>", &[]),
            ("><f>2</f>", &["which is fixed"]),
            ("><n>1<!-- -->x</n>", &["value: `1x` is not a valid value of `n`"]),
            ("><n><b/></n>", &["element: `b` is not allowed in `n`, which holds only text"]),
            (">text<n/>", &["content: the text `text` is not allowed in `t:r`"]),
        ],
    );
}

#[test]
fn types_and_substitution_groups() {
    let content = r#"<choice><element name="n" type="decimal" nillable="true"/><element ref="t:shape"/><element name="a" type="t:A"/></choice>"#;
    let globals = r#"<element name="shape" abstract="true"/><element name="circle" substitutionGroup="t:shape"/>
        <complexType name="A" abstract="true"/>
        <complexType name="Real"><complexContent><extension base="t:A"/></complexContent></complexType>"#;
    assert_cases(
        content,
        globals,
        &[
            ("><t:circle/>", &[]),
            (r#"><n xsi:nil="1"/>"#, &[]),
            (r#"><a xsi:type="t:Real"/>"#, &[]),
            ("><t:shape/>", &["type: `t:shape` is abstract; use `t:circle`"]),
            ("><a/>", &["type: the type of `a`, `A`, is abstract; set `xsi:type` to `t:Real`"]),
            (r#"><a xsi:type="t:Reel"/>"#, &["type: the type `t:Reel` is not defined; did you mean `t:Real`?"]),
            (r#"><n xsi:type="xs:int">1.5</n>"#, &["value: `1.5`"]),
            (r#"><n xsi:type="xs:date"/>"#, &["type: the type `xs:date` is not derived from that of `n`"]),
            (r#"><n xsi:nil="true">1</n>"#, &["type: the text `1` is not allowed in `n`, which is nil"]),
            (r#"><t:circle xsi:nil="false"/>"#, &["is not nillable"]),
        ],
    );
}

#[test]
fn wildcards_and_open_content() {
    let content =
        r#"<openContent mode="suffix"><any namespace="urn:t"/></openContent><sequence><element name="a"/></sequence>"#;
    assert_cases(
        content,
        r#"<element name="n" type="int"/>"#,
        &[
            ("><a/><t:n>1</t:n>", &[]),
            ("><a/><t:n>x</t:n>", &["value: `x`"]),
            ("><a/><t:other/>", &["element: `t:other` is not declared"]),
            ("><a/><t:n>1</t:n><b/>", &["expected an element in the namespace `urn:t` or the end of `t:r`"]),
        ],
    );
}

#[test]
fn keys_and_ids() {
    let globals = r#"<element name="list"><complexType><sequence><element name="p" maxOccurs="9"><complexType>
        <attribute name="n" type="int"/><attribute name="kind" default="a"/><attribute name="to" type="decimal"/>
        <attribute name="id" type="ID"/><attribute name="see" type="IDREFS"/></complexType></element></sequence></complexType>
        <key name="k"><selector xpath=".//p"/><field xpath="@n"/><field xpath="@kind"/></key>
        <keyref name="ref" refer="t:k"><selector xpath="p"/><field xpath="@to"/><field xpath="@kind"/></keyref></element>"#;
    let list = |items: &str| format!("><t:list>{items}</t:list>");
    assert_cases(
        r#"<sequence><element ref="t:list"/></sequence>"#,
        globals,
        &[
            (&list(r#"<p n="1" to="2.0" see="x"/><p n="2" id="x"/><p n="2" kind="b"/>"#), &[]),
            (&list(r#"<p n="7"/><p n="007" kind="a"/>"#), &["identity: the combination (`007`, `a`) is used twice"]),
            (&list(r#"<p n="1" to="2"/>"#), &["(`2`, `a`) matches nothing in the key `k`"]),
            (&list("<p/>"), &["`p` lacks `@n`, which is a field of the key `k`"]),
            (&list(r#"<p n="one"/><p n="2" to="1"/>"#), &["value: `one`", "matches nothing"]),
            (&list(r#"<q n="1"/><p n="2" to="1"/>"#), &["`q` is not allowed"]),
            (&list(r#"<p n="1" id="x"/><p n="2" id="x"/>"#), &["the ID `x` is used twice"]),
            (
                &list(r#"<p n="1" id="intro" see="intro intr"/>"#),
                &["no element has the ID `intr`; did you mean `intro`?"],
            ),
            (&list(r#"<p n="1" ID="x"/><p n="2" see="x"/>"#), &["wrong letter case"]),
        ],
    );
}

#[test]
fn assertions_see_typed_values_and_nothing_outside() {
    let content = r#"<sequence><element name="e"><complexType><sequence><element name="n" type="t:Even" maxOccurs="2"/></sequence>
        <attribute name="max" type="int" default="10"/><assert test="every $n in n satisfies $n le @max"/>
        <assert test="empty(..) and @max instance of attribute(*, xs:long)" xmlns:xs="http://www.w3.org/2001/XMLSchema"/></complexType></element></sequence>"#;
    let even = r#"<simpleType name="Even"><restriction base="int"><assertion test="$value mod 2 = 0"/></restriction></simpleType>"#;
    assert_cases(
        content,
        even,
        &[
            ("><e><n>8</n><n>10</n></e>", &[]),
            (r#"><e max="6"><n>10</n></e>"#, &["assert: `e` fails the assertion `every $n in n satisfies $n le @max`"]),
            ("><e><n>7</n></e>", &["assert: the value `7` of `n` fails the assertion `$value mod 2 = 0`"]),
        ],
    );
}

#[test]
fn alternatives_choose_by_inherited_attributes() {
    let content = r#"<sequence><element name="v"><alternative test="@kind = 'number'" type="int"/></element></sequence>
        <attribute name="kind" inheritable="true"/>"#;
    assert_cases(content, "", &[("><v>x</v>", &[]), (r#"kind="number"><v>x</v>"#, &["expected an xs:int"])]);
}

#[test]
fn an_assertion_is_hidden_only_by_a_mistake_that_it_may_follow_from() {
    let content = r#"<sequence><element name="e"><complexType><attribute name="n" type="int"/><assert test="@n > 0"/></complexType>
        </element></sequence><attribute name="ok" type="boolean"/><assert test="@ok = true()"/>"#;
    assert_cases(
        content,
        "",
        &[
            (r#"ok="yes"><e n="1"/>"#, &["value: `yes`"]),
            (r#"ok="0"><e n="x"/>"#, &["assert: `t:r`", "value: `x`"]),
            (r#"ok="0"><e n="0"/>"#, &["assert: `t:r`", "assert: `e`"]),
        ],
    );
}
