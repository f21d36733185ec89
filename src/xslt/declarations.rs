//! Top-level declarations: keys, functions and variables, and the stylesheets that hold more of them.

use super::{XSL, Xslt, converted, is_yes, within};
use crate::xml::{Node, chars};
use crate::xpath::compile::pattern_to_expression;
use crate::xpath::context::FN;
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Expr, Kind, Name, Operator};
use crate::xpath::types::{SequenceType, Signature};
use crate::xslt::builder::{INVALID, LocatedText, ProgramBuilder, UNSUPPORTED, call};

/// Each with whether it was imported, and so gives way to an earlier one of its name.
#[derive(Default)]
pub struct Declarations<'t> {
    pub variables: Vec<(Node<'t>, bool)>,
    pub functions: Vec<(Node<'t>, bool)>,
    pub keys: Vec<Node<'t>>,
    stylesheets: Vec<Node<'t>>,
}

impl<'t> Xslt<'_, 't> {
    /// Those that take precedence come first.
    pub fn declarations(&mut self, top_level: &[Node<'t>]) -> Declarations<'t> {
        let mut found = Declarations::default();
        self.gather_with_imports(top_level, false, &mut found);
        found
    }

    fn gather_with_imports(&mut self, top_level: &[Node<'t>], imported: bool, found: &mut Declarations<'t>) {
        let mut imports = Vec::new();
        self.gather(top_level, imported, found, &mut imports);
        for import in imports.into_iter().rev() {
            let inner = self.stylesheet(import, found);
            with_stack(|| self.gather_with_imports(&inner, true, found));
        }
    }

    fn gather(
        &mut self,
        top_level: &[Node<'t>],
        imported: bool,
        found: &mut Declarations<'t>,
        imports: &mut Vec<Node<'t>>,
    ) {
        for &element in top_level.iter().filter(|element| element.namespace_uri() == XSL) {
            match element.local_name() {
                "variable" | "param" => found.variables.push((element, imported)),
                "function" => found.functions.push((element, imported)),
                "key" => found.keys.push(element),
                "import" => imports.push(element),
                "include" => {
                    let inner = self.stylesheet(element, found);
                    with_stack(|| self.gather(&inner, imported, found, imports));
                }
                _ => self.refuse(element),
            }
        }
    }

    /// The declarations of the stylesheet that an element names, unless it was read before.
    fn stylesheet(&mut self, reference: Node<'t>, found: &mut Declarations<'t>) -> Vec<Node<'t>> {
        self.allow(reference, &["href"]);
        let root =
            self.required(reference, "href").and_then(|href| self.builder.include(chars::trim(href.value()), href));
        match root.filter(|root| !found.stylesheets.contains(root)) {
            Some(root) if root.is_element(XSL, "stylesheet") || root.is_element(XSL, "transform") => {
                self.allow(root, &["id", "extension-element-prefixes"]);
                found.stylesheets.push(root);
                root.child_elements().collect()
            }
            Some(root) => {
                self.builder.error(
                    INVALID,
                    format!("<{}> is not the root of a stylesheet", root.qualified_name()),
                    root,
                );
                Vec::new()
            }
            None => Vec::new(),
        }
    }

    /// Makes the functions callable, so that they and the variables can use each other in any order.
    pub fn declare_functions(&mut self, functions: &[(Node<'t>, bool)]) -> Vec<(u32, Node<'t>)> {
        let (mut declared, mut names) = (Vec::new(), foldhash::HashMap::default());
        for &(element, gives_way) in functions {
            self.allow(
                element,
                &["name", "as", "visibility", "override", "override-extension-function", "cache", "new-each-time"],
            );
            let Some(name) = self.name(element) else { continue };
            if name.uri.is_none() {
                self.builder.error("XTSE0740", "a function's name needs a prefix", element);
            }
            let parameters: Vec<_> = parameters(element)
                .map(|parameter| self.declared_type(parameter).unwrap_or(SequenceType::ANY))
                .collect();
            match names.insert((name.expanded(), parameters.len()), name) {
                Some(_) if gives_way => continue,
                Some(earlier) => self.builder.report_duplicate(
                    "XTSE0770",
                    format!("two functions named {name} take as many arguments"),
                    name,
                    earlier,
                ),
                None => {}
            }
            let signature = Signature { parameters, result: self.declared_type(element).unwrap_or(SequenceType::ANY) };
            declared.push((self.builder.compiler.declare_function(name, signature), element));
        }
        declared
    }

    pub fn define_functions(&mut self, functions: &[(u32, Node<'t>)]) {
        for &(function, element) in functions {
            let name = |parameter| {
                self.allow(parameter, &["name", "as", "required"]);
                self.name(parameter).unwrap_or(Name::new(None, ""))
            };
            let names: Vec<_> = parameters(element).map(name).collect();
            let result = self.declared_type(element);
            let (body, statics) = (self.typed_content(element, result.as_ref()), self.statics(element));
            self.builder.compiler.define_function(function, &names, &within(statics, body));
        }
    }

    pub fn define_keys(&mut self, keys: &[Node<'t>]) {
        for &element in keys {
            self.allow(element, &["name", "match", "use", "composite"]);
            if is_yes(element.attribute_value("composite")) {
                self.builder.error(UNSUPPORTED, "a composite xsl:key is not supported", element);
            }
            let (name, statics) = (self.name(element), self.statics(element));
            let nodes = self.required(element, "match").and_then(|pattern| self.pattern(pattern));
            let mut value = self.optional_expression(element, "use").unwrap_or_else(|| self.content(element));
            if statics.xpath1_mode {
                let (span, each) =
                    (value.span, ProgramBuilder::as_message_text(Expr::new(Kind::Context, value.span), statics));
                value = call(
                    FN,
                    "data",
                    vec![Expr::new(Kind::Binary(Operator::Map, Box::new(value), Box::new(each)), span)],
                    span,
                );
            }
            if let (Some(name), Some(nodes)) = (name, nodes) {
                self.builder.compiler.use_statics(statics);
                self.builder.compiler.define_key(name, &nodes, &value);
            }
        }
    }

    /// The expression that selects what the pattern in an attribute matches.
    pub(super) fn pattern(&mut self, attribute: Node<'t>) -> Option<Expr<'t>> {
        let statics = self.statics(attribute.parent()?);
        let tree = self.builder.parse(&LocatedText::of(attribute), statics)?;
        let nodes = pattern_to_expression(tree).map_err(|error| self.builder.xpath_error(error)).ok()?;
        self.builder.compiler.check_pattern(&nodes);
        Some(nodes)
    }

    /// The value of an `xsl:variable` or `xsl:param`, or of a Schematron `let` that has content.
    pub fn variable(&mut self, element: Node<'t>) -> Expr<'t> {
        if element.namespace_uri() == XSL {
            self.allow(element, &["name", "select", "as", "required", "static", "visibility"]);
        }
        let kind = self.declared_type(element);
        let value = match self.selected(element) {
            Some(selected) => selected,
            None if kind.is_some() => self.typed_content(element, kind.as_ref()),
            None => self.temporary_tree(element),
        };
        converted(value, kind)
    }
}

fn parameters(function: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    function.child_elements().filter(|child| child.is_element(XSL, "param"))
}
