//! The standard steps of XProc 1.0 and 3.x. Nearly all have a primary `source` and a primary `result`;
//! the rest is here.

use super::{Ports, Primary, Signature, Version};

/// The steps of both versions.
const IN_BOTH: &str = "add-attribute add-xml-base compare count delete directory-list error filter hash \
    http-request identity insert label-elements load make-absolute-uris namespace-rename pack \
    rename replace set-attributes sink split-sequence store string-replace unwrap uuid \
    validate-with-relax-ng validate-with-schematron validate-with-xml-schema wrap \
    wrap-sequence www-form-urldecode www-form-urlencode xinclude xquery xsl-formatter xslt";

/// The steps that 3.x dropped.
const ONLY_IN_1: &str = "escape-markup exec parameters unescape-markup";

/// The steps that 3.x added.
const ONLY_IN_3: &str = "archive archive-manifest cast-content-type compress css-formatter encode file-copy \
    file-create-tempfile file-delete file-info file-mkdir file-move file-touch invisible-xml \
    json-join json-merge markdown-to-html message namespace-delete os-exec os-info send-mail \
    set-properties sleep text-count text-head text-join text-replace text-sort text-tail \
    unarchive uncompress validate-with-dtd validate-with-json-schema validate-with-nvdl";

fn signature<'a>(step: &str, is_version_3: bool) -> Option<Signature<'a>> {
    let mut known =
        [IN_BOTH, if is_version_3 { ONLY_IN_3 } else { ONLY_IN_1 }].into_iter().flat_map(str::split_whitespace);
    known.find(|known| *known == step)?;
    let has_source = match step {
        "directory-list" | "load" | "os-info" | "parameters" | "www-form-urldecode" => false,
        "error" => is_version_3,
        "www-form-urlencode" => !is_version_3,
        _ => !step.starts_with("file-"),
    };
    let inputs = if has_source { Ports::only("source") } else { Ports::default() };
    Some(Signature {
        inputs,
        outputs: outputs(step, is_version_3),
        declaration: None,
        map_options: if is_version_3 { map_options(step) } else { &[] },
    })
}

fn outputs<'a>(step: &str, is_version_3: bool) -> Ports<'a> {
    let secondary: &[&str] = match (step, is_version_3) {
        ("sink", _) => return Ports::default(),
        ("split-sequence", _) => return Ports { names: vec!["matched", "not-matched"], ..Ports::only("matched") },
        ("compare" | "parameters" | "store" | "xsl-formatter", false) => {
            return Ports { primary: Primary::Absent, ..Ports::only("result") };
        }
        ("xslt", _) => &["secondary"],
        ("exec", _) => &["errors", "exit-status"],
        ("os-exec", _) => &["error", "exit-status"],
        ("compare", _) => &["differences"],
        ("store", _) => &["result-uri"],
        ("validate-with-schematron" | "archive", _) | ("http-request", true) => &["report"],
        (_, true) if step.starts_with("validate-with-") => &["report"],
        _ => &[],
    };
    Ports { names: [&["result"], secondary].concat(), ..Ports::only("result") }
}

/// The options that take a map or an array.
fn map_options(step: &str) -> &'static [&'static str] {
    match step {
        "pack" | "set-attributes" | "wrap" | "wrap-sequence" => &["attributes"],
        "http-request" => &["auth", "headers", "parameters", "serialization"],
        "send-mail" => &["auth", "parameters", "serialization"],
        "load" => &["document-properties", "parameters"],
        "directory-list" | "file-info" => &["override-content-types"],
        "archive-manifest" | "unarchive" => &["override-content-types", "parameters"],
        "archive"
        | "cast-content-type"
        | "compare"
        | "css-formatter"
        | "hash"
        | "invisible-xml"
        | "markdown-to-html"
        | "uncompress"
        | "uuid"
        | "validate-with-json-schema"
        | "validate-with-nvdl"
        | "validate-with-relax-ng"
        | "validate-with-schematron"
        | "validate-with-xml-schema"
        | "www-form-urlencode"
        | "xquery"
        | "xsl-formatter" => &["parameters"],
        "compress" => &["parameters", "serialization"],
        "xslt" => &["parameters", "static-parameters"],
        "set-properties" => &["properties"],
        "encode" | "os-exec" | "store" | "validate-with-dtd" => &["serialization"],
        _ => &[],
    }
}

pub fn standard_signature<'a>(name: &str, version: Version) -> Option<Signature<'a>> {
    let mut signature = signature(name, version == Version::Three)?;
    signature.outputs.is_open = version == Version::Forwards;
    Some(signature)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signatures_agree_with_the_reference_table() {
        let Ok(table) =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/specs/xproc-steps.tsv"))
        else {
            return eprintln!("skipped: ../shared is absent");
        };
        for row in table.lines().skip(1) {
            let [version, step, ..] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
            let Signature { inputs, outputs, map_options, .. } = signature(step, version == "3").expect(step);
            let primary = |ports: &Ports<'static>| if let Primary::Named(name) = ports.primary { name } else { "" };
            let (fixed, options) = row.rsplit_once('\t').unwrap();
            assert_eq!(
                [version, step, primary(&inputs), primary(&outputs), &outputs.names.join(" ")].join("\t"),
                fixed
            );
            let mut options: Vec<_> = options.split_whitespace().collect();
            options.sort_unstable();
            assert_eq!(map_options, options, "{step}");
        }
    }
}
