//! Reads ISO Schematron straight into the rule model, with no XSLT step.

mod assembly;
mod embedded;
mod messages;
mod phases;
mod rules;
mod variables;

use assembly::{Arguments, Pattern};
use foldhash::HashMap;

use super::build::{self, Outline};
use crate::validators::interface::{Language, LoadContext, Parts, Source};
use crate::xml::{Node, chars};
use crate::xpath::StaticContext;
use crate::xpath::context::XS;
use crate::xslt::builder::{INVALID, ProgramBuilder, Statics, SyntaxArena, UNSUPPORTED};
use crate::xslt::{XSL, Xslt};

pub const ISO: &str = "http://purl.oclc.org/dsdl/schematron";
pub const PRE_ISO: &str = "http://www.ascc.net/xml/schematron";

pub struct Schematron;

impl Language for Schematron {
    fn name(&self) -> &'static str {
        "schematron"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.root_element().is_some_and(|root| matches!(root.namespace_uri(), ISO | PRE_ISO))
    }

    fn root_element(&self) -> Option<String> {
        Some(format!("`schema` in {ISO} for Schematron"))
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        for (source, root) in sources.iter().filter_map(|source| Some((source, source.root_element()?))) {
            compile(root, source, context);
        }
    }
}

/// Adds a ruleset for the Schematron inside these elements of a grammar's files, if they have any and it is wanted.
pub fn compile_embedded_schematron(hosts: &[Node<'_>], source: &Source, context: &mut LoadContext<'_>) {
    if context.parts != Parts::Grammar
        && let Some(schema) = embedded::gather(hosts, &mut context.warnings)
        && let Some(root) = schema.root_element()
    {
        compile(root, source, context);
    }
}

fn compile(root: Node<'_>, source: &Source, context: &mut LoadContext<'_>) {
    let arena = SyntaxArena::default();
    let (mut builder, mut outline) = (build::builder(&arena, context, root), Outline::default());
    read(&mut builder, &mut outline, root, context.options.phase.as_deref());
    let ruleset = outline.finish(builder, source, context);
    context.rulesets.push(ruleset);
}

fn read<'t>(builder: &mut ProgramBuilder<'t>, outline: &mut Outline, root: Node<'t>, asked_phase: Option<&'t str>) {
    if root.namespace_uri() == PRE_ISO {
        let error = builder.diagnostic(UNSUPPORTED, "Schematron 1.5 is not supported, only ISO Schematron", root);
        return builder.errors.push(error.with_help(format!("its namespace is {ISO}")));
    }
    if root.local_name() != "schema" {
        let error = builder.diagnostic(
            INVALID,
            format!("<{}> is a part of a schema, and cannot be run alone", root.qualified_name()),
            root,
        );
        return builder.errors.push(error.with_help("name the schema that includes it"));
    }
    let xslt = Xslt::new(builder, StaticContext::default());
    let mut schema = Schema {
        xslt,
        outline,
        asked_phase,
        root,
        top: Vec::new(),
        by_id: HashMap::default(),
        budget: assembly::MAX_PARTS,
        rules: HashMap::default(),
    };
    schema.top = schema.content(root);
    schema.read_context();
    schema.index_parts();
    let patterns = schema.patterns();
    schema.compile(&patterns);
    if schema.outline.rules.is_empty() && schema.builder().errors.is_empty() {
        builder.warnings.push(builder.diagnostic(INVALID, "no assertion is active, so every document passes", root));
    }
}

struct Schema<'b, 't> {
    xslt: Xslt<'b, 't>,
    outline: &'b mut Outline,
    asked_phase: Option<&'t str>,
    root: Node<'t>,
    /// The schema's children, with includes resolved.
    top: Vec<Node<'t>>,
    /// Abstract rules and patterns, diagnostics and properties, by element name and id.
    by_id: HashMap<(&'t str, &'t str), Node<'t>>,
    /// How many more parts may be assembled.
    budget: usize,
    /// The index of the rule for each assertion of each pattern and rule, since several phases may compile it.
    rules: HashMap<[Node<'t>; 3], usize>,
}

impl<'t> Schema<'_, 't> {
    fn builder(&mut self) -> &mut ProgramBuilder<'t> {
        self.xslt.builder
    }

    fn top_level(&self, name: &str) -> Vec<Node<'t>> {
        self.top.iter().copied().filter(|node| node.is_element(ISO, name)).collect()
    }

    /// Also makes it the context of what is compiled next.
    fn statics(&mut self, element: Node<'t>) -> Statics<'t> {
        let statics = self.xslt.file_statics(element);
        self.builder().compiler.use_statics(statics);
        statics
    }

    fn read_context(&mut self) {
        let binding = self.root.attribute("queryBinding");
        let xpath1_mode = match binding.map(|binding| chars::trim(binding.value()).to_ascii_lowercase()).as_deref() {
            None | Some("xslt" | "xslt1" | "xpath") => true,
            Some("xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31") => false,
            Some(other) => {
                let at = binding.unwrap_or(self.root);
                let error = self.builder().diagnostic(
                    UNSUPPORTED,
                    format!("the query binding \"{other}\" is not supported"),
                    at,
                );
                self.builder().errors.push(
                    error.with_help("the bindings are xslt, xslt1, xslt2, xslt3, xpath, xpath2, xpath3 and xpath31"),
                );
                false
            }
        };
        let mut declared = Vec::new();
        for binding in self.top_level("ns") {
            let (prefix, uri) = (self.xslt.required(binding, "prefix"), self.xslt.required(binding, "uri"));
            declared.extend(
                prefix
                    .zip(uri)
                    .map(|(prefix, uri)| (chars::trim(prefix.value()).to_owned(), chars::trim(uri.value()).to_owned())),
            );
        }
        // Rulesets written for tools that compile to XSLT rely on the prefixes of that stylesheet.
        let namespaces = [("xsd", XS), ("xsl", XSL)].map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()));
        self.xslt.base = StaticContext {
            namespaces: [&namespaces[..], &declared].concat(),
            xpath1_mode,
            xslt_functions: true,
            ..StaticContext::default()
        };
        (self.outline.namespaces, self.outline.is_xpath1) = (declared, xpath1_mode);
    }
}

/// An attribute's value, without the stray spaces that published rulesets have around names.
fn token<'t>(element: Node<'t>, name: &str) -> Option<&'t str> {
    element.attribute_value(name).map(chars::trim)
}
