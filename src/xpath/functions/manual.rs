//! Generates `docs/functions.md` from the declarations, and fails when the committed page is out of date.

use std::path::Path;

use super::TOPICS;

const INTRODUCTION: &str = "\
# Functions

Every function that an expression can call. The [W3C's specification](https://www.w3.org/TR/xpath-functions-31/) defines
the standard ones; [XPath](xpath.md) gives the choices made here and the results of the extensions.

A parameter in square brackets is optional, and `:=` shows its default. Each atomic type also has a
constructor, such as `xs:date($value)`.

<!-- Generated from the declarations: UPDATE_DOCS=1 cargo test --lib functions::manual -->
";

/// A signature with its optional parameters in brackets.
fn shown(signature: &str) -> String {
    let Some(last_default) = signature.rfind(" := ") else { return signature.to_owned() };
    let first_default = signature.find(" := ").unwrap_or(last_default);
    let start = signature[..first_default].rfind('$').unwrap_or(0);
    let end = last_default + signature[last_default..].find(") as ").unwrap_or(0);
    format!("{}[{}]{}", &signature[..start], signature[start..end].replace(" := absent", ""), &signature[end..])
}

fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for (title, declarations) in TOPICS {
        // These are the engine's own helpers, in the internal namespace.
        let signatures = declarations
            .iter()
            .map(|declared| declared.signature)
            .filter(|text| !["xsl:", "xsd:", "internal:"].iter().any(|prefix| text.starts_with(prefix)));
        let lines: String = signatures.map(|text| shown(text.trim_start_matches("fn:")) + "\n").collect();
        if !lines.is_empty() {
            page += &format!("\n## {title}\n\n```text\n{lines}```\n");
        }
    }
    page
}

#[test]
fn the_function_list_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/functions.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, page()).unwrap();
    }
    let committed = std::fs::read_to_string(&path).unwrap();
    assert!(committed == page(), "docs/functions.md is stale; run UPDATE_DOCS=1 cargo test --lib functions::manual");
}
