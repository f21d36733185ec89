//! Which language reads the schema that an instruction names, and which parts of that schema run.

use super::instruction::Instruction;
use crate::diagnostic::{Diagnostic, Span, Warning, quoted};
use crate::validators::dtd::DtdFile;
use crate::validators::interface::{Language, LoadContext, Parts, Source};
use crate::validators::relaxng::{self, RelaxNg};
use crate::validators::rules::{ISO_SCHEMATRON, PRE_ISO_SCHEMATRON};

const XSD: &str = "http://www.w3.org/2001/XMLSchema";
/// The names of the languages that a document may name.
const LANGUAGES: &[&str] = &["relaxng", "schematron", "xsd"];

pub fn language(instruction: &Instruction<'_>, href: &str) -> Result<&'static dyn Language, Warning> {
    let media_type = instruction.get("type").and_then(|media_type| media_type.split(';').next());
    match (instruction.get("schematypens"), media_type.map(str::trim)) {
        (Some(ISO_SCHEMATRON | PRE_ISO_SCHEMATRON), _) => Ok(&ByContent(Parts::EmbeddedRules)),
        (Some(relaxng::NAMESPACE | XSD), _) => Ok(&ByContent(Parts::Grammar)),
        (_, Some("application/xml-dtd")) => Ok(&DtdFile),
        (None, _) if href.to_ascii_lowercase().ends_with(".dtd") => Ok(&DtdFile),
        (None, _) | (_, Some("application/relax-ng-compact-syntax")) => Ok(&ByContent(Parts::Grammar)),
        (Some(other), _) => Err(Warning::with_help(
            format!("the schema language {}, which xml-model names, is not supported", quoted(other)),
            "the languages are RELAX NG, Schematron, XML Schema and DTDs",
        )),
    }
}

/// Goes by the root element. A file that is not XML is in the compact syntax of RELAX NG.
struct ByContent(Parts);

impl Language for ByContent {
    fn name(&self) -> &'static str {
        if self.0 == Parts::Grammar { "xml-model" } else { "xml-model rules" }
    }

    fn recognises(&self, _: &Source) -> bool {
        true
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        context.parts = self.0;
        for source in sources {
            let Some(root) = source.root_element() else {
                RelaxNg.compile(std::slice::from_ref(source), context);
                continue;
            };
            match context.registry.language_of(source).filter(|language| LANGUAGES.contains(&language.name())) {
                Some(language) => language.compile(std::slice::from_ref(source), context),
                None => {
                    let (name, uri) = (root.qualified_name(), root.namespace_uri());
                    let message = format!("`{name}` in `{uri}` is not the root of a schema that xml-model supports");
                    let span = root.span().unwrap_or_else(|| Span::new(&source.file, 0..0));
                    context.errors.push(Diagnostic::new("ruleset/unknown-notation", message, span));
                }
            }
        }
    }
}
