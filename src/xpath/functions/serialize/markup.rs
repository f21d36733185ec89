//! The XML, XHTML, HTML and text output methods.

use std::borrow::Cow;

use std::fmt::Write;

use percent_encoding::{CONTROLS, utf8_percent_encode};

use super::{Method, Serializer};
use crate::xml::{Node, NodeKind, XML_NAMESPACE, chars};
use crate::xpath::atomic::QName;
use crate::xpath::error::{Error, Result};
use crate::xpath::functions::arrays::flattened;
use crate::xpath::functions::json::new_line;
use crate::xpath::limits::with_stack;
use crate::xpath::value::Item;

const XHTML: &str = "http://www.w3.org/1999/xhtml";
const VOID_ELEMENTS: &str =
    "area base basefont br col embed frame hr img input isindex keygen link meta param source track wbr";
const INLINE_ELEMENTS: &str = "a abbr b bdi bdo br button cite code del dfn em i img input ins kbd label mark q s samp \
                               select small span strong sub sup textarea time tt u var";
const PREFORMATTED_ELEMENTS: &str = "pre script style textarea title";
const BOOLEAN_ATTRIBUTES: &str =
    "checked compact declare defer disabled ismap multiple nohref noresize noshade nowrap readonly selected";
const URI_ATTRIBUTES: &str = "action archive background cite classid codebase data formaction href icon longdesc manifest poster profile src usemap";

/// Prefixes and their namespaces.
type Scope<'a> = [(&'a str, &'a str)];

fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(name))
}

fn is_named(element: Node, names: &[QName]) -> bool {
    names.iter().any(|name| element.is_element(&name.uri, &name.local))
}

impl<'a> Serializer<'_, 'a, '_> {
    /// Writes items as the content of one document.
    pub fn document(&mut self, items: &[Item<'a>]) -> Result<()> {
        let (items, separator) = (flattened(self.call, items)?, self.parameters.item_separator.as_deref());
        self.declaration();
        let mut needs_doctype = self.method != Method::Text;
        for (index, item) in items.iter().enumerate() {
            let between_values = index > 0 && item.as_atomic().and(items[index - 1].as_atomic()).is_some();
            self.text(separator.filter(|_| index > 0).unwrap_or(if between_values { " " } else { "" }))?;
            let nodes = match item {
                Item::Atomic(value) => {
                    self.text(&value.to_str())?;
                    continue;
                }
                Item::Node(node) if node.kind() == NodeKind::Document => node.children().collect(),
                Item::Node(node) if !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => vec![*node],
                _ => return Err(Error::new("SENR0001", format!("{} cannot be serialised by itself", item.describe()))),
            };
            for node in nodes {
                let indent = self.parameters.indent && self.method != Method::Text && node.kind() != NodeKind::Text;
                if indent && self.out.ends_with('>') {
                    self.out.push('\n');
                }
                if node.kind() == NodeKind::Element && std::mem::take(&mut needs_doctype) {
                    self.doctype(node);
                }
                self.node(node, &[], indent.then_some(0))?;
            }
        }
        Ok(())
    }

    fn declaration(&mut self) {
        let parameters = self.parameters;
        if parameters.xml_declaration
            && parameters.method != Method::Json
            && matches!(self.method, Method::Xml | Method::Xhtml)
        {
            let version = parameters.version.as_deref().unwrap_or("1.0");
            let encoding = parameters.encoding.as_deref().unwrap_or("UTF-8");
            let standalone = match parameters.standalone {
                Some(true) => r#" standalone="yes""#,
                Some(false) => r#" standalone="no""#,
                None => "",
            };
            let _ = write!(self.out, r#"<?xml version="{version}" encoding="{encoding}"{standalone}?>"#);
        }
    }

    fn doctype(&mut self, root: Node) {
        let (parameters, html) = (self.parameters, self.method == Method::Html);
        let html5 = match parameters.html_version {
            Some(version) => version >= 5.0,
            None => html && parameters.version.as_deref().is_none_or(|version| version.starts_with('5')),
        };
        let name = if html { "html" } else { root.qualified_name() };
        let _ = match (&parameters.doctype_public, &parameters.doctype_system) {
            (Some(public), Some(system)) => writeln!(self.out, r#"<!DOCTYPE {name} PUBLIC "{public}" "{system}">"#),
            (None, Some(system)) => writeln!(self.out, r#"<!DOCTYPE {name} SYSTEM "{system}">"#),
            (Some(public), None) if html => writeln!(self.out, r#"<!DOCTYPE {name} PUBLIC "{public}">"#),
            _ if html5 && self.is_html(root, "html") => write!(self.out, "<!DOCTYPE {name}>"),
            _ => Ok(()),
        };
    }

    /// Whether the output method treats a node as one of the HTML elements in `names`.
    fn is_html(&self, node: Node, names: &str) -> bool {
        self.is_any_html(node) && is_among(node.local_name(), names)
    }

    fn is_any_html(&self, node: Node) -> bool {
        matches!(self.method, Method::Html | Method::Xhtml)
            && node.kind() == NodeKind::Element
            && matches!(node.namespace_uri(), "" | XHTML)
    }

    /// `depth` is `None` where white space must not be added.
    fn node(&mut self, node: Node<'a>, scope: &Scope, depth: Option<usize>) -> Result<()> {
        self.step()?;
        match node.kind() {
            NodeKind::Element | NodeKind::Text if self.method == Method::Text => self.text(&node.string_value())?,
            _ if self.method == Method::Text => {}
            NodeKind::Element => with_stack(|| self.element(node, scope, depth))?,
            NodeKind::Comment => self.out.extend(["<!--", node.value(), "-->"]),
            NodeKind::ProcessingInstruction => {
                let space = if node.value().is_empty() { "" } else { " " };
                let end = if self.method == Method::Html { ">" } else { "?>" };
                self.out.extend(["<?", node.local_name(), space, node.value(), end]);
            }
            _ => self.text(node.value())?,
        }
        Ok(())
    }

    fn element(&mut self, element: Node<'a>, outer: &Scope, depth: Option<usize>) -> Result<()> {
        // `outer` is empty only for the outermost element, since every scope binds `xml`.
        let inherits = !outer.is_empty() && !element.declares_namespaces();
        let scope: Cow<Scope> = if inherits { outer.into() } else { element.in_scope_namespaces().into() };
        self.out.extend(["<", element.qualified_name()]);
        self.declarations(&scope, outer)?;
        element.attributes().try_for_each(|attribute| self.element_attribute(element, attribute))?;
        let adds_content_type = self.is_html(element, "head") && !self.parameters.omit_content_type;
        if element.children().next().is_none() && (!self.is_any_html(element) || self.is_html(element, VOID_ELEMENTS)) {
            self.out += if self.is_any_html(element) { self.void_end() } else { "/>" };
            return Ok(());
        }
        self.out.push('>');
        let depth = depth.filter(|_| self.allows_indentation(element));
        let indented = depth.filter(|_| self.has_only_blocks(element));
        let start = self.out.len();
        if adds_content_type {
            indented.inspect(|depth| new_line(&mut self.out, depth + 1));
            self.content_type()?;
        }
        for child in element.children() {
            let declares_type = |name: &str| name.eq_ignore_ascii_case("content-type");
            let replaced = adds_content_type && child.attribute_value("http-equiv").is_some_and(declares_type);
            if child.kind() == NodeKind::Text && indented.is_none() {
                self.content(element, child.value())?;
            } else if child.kind() != NodeKind::Text && !replaced {
                indented.inspect(|depth| new_line(&mut self.out, depth + 1));
                self.node(child, &scope, indented.map(|depth| depth + 1))?;
            }
        }
        indented.filter(|_| self.out.len() > start).inspect(|depth| new_line(&mut self.out, *depth));
        self.out.extend(["</", element.qualified_name(), ">"]);
        Ok(())
    }

    fn void_end(&self) -> &'static str {
        if self.method == Method::Html { ">" } else { " />" }
    }

    fn content_type(&mut self) -> Result<()> {
        let media_type = self.parameters.media_type.as_deref().unwrap_or("text/html");
        let encoding = self.parameters.encoding.as_deref().unwrap_or("UTF-8");
        self.out += r#"<meta http-equiv="Content-Type" "#;
        self.attribute("content", &format!("{media_type}; charset={encoding}"))?;
        self.out += self.void_end();
        Ok(())
    }

    fn allows_indentation(&self, element: Node) -> bool {
        element.attribute_ns(XML_NAMESPACE, "space").is_none_or(|space| space.value() != "preserve")
            && !is_named(element, &self.parameters.unindented_elements)
            && !self.is_html(element, PREFORMATTED_ELEMENTS)
    }

    fn has_only_blocks(&self, element: Node) -> bool {
        let is_text = |child: Node| child.kind() == NodeKind::Text;
        element.children().any(|child| !is_text(child))
            && element.children().all(|child| {
                if is_text(child) {
                    chars::trim(child.value()).is_empty()
                } else {
                    !self.is_html(child, INLINE_ELEMENTS)
                }
            })
    }

    fn declarations(&mut self, scope: &Scope, outer: &Scope) -> Result<()> {
        if scope == outer {
            return Ok(());
        }
        self.call.spend(scope.len() * outer.len())?;
        let added = scope.iter().filter(|binding| binding.0 != "xml" && !outer.contains(binding)).copied();
        let dropped = outer.iter().filter(|(prefix, _)| !scope.iter().any(|(kept, _)| kept == prefix));
        let undeclare = self.parameters.undeclare_prefixes;
        let dropped = dropped.filter(|(prefix, _)| prefix.is_empty() || undeclare).map(|(prefix, _)| (*prefix, ""));
        added.chain(dropped).try_for_each(|(prefix, uri)| {
            self.out.push(' ');
            self.namespace(prefix, uri)
        })
    }

    pub fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.out += if prefix.is_empty() { "xmlns" } else { "xmlns:" };
        self.attribute(prefix, uri)
    }

    fn element_attribute(&mut self, element: Node, attribute: Node) -> Result<()> {
        let (name, value, html) = (attribute.qualified_name(), attribute.value(), self.is_any_html(element));
        self.out.push(' ');
        if html && self.method == Method::Html && is_among(name, BOOLEAN_ATTRIBUTES) && value.eq_ignore_ascii_case(name)
        {
            self.out += name;
            return Ok(());
        }
        if html && !self.parameters.keep_uri_attributes && is_among(name, URI_ATTRIBUTES) {
            return self.attribute(name, &utf8_percent_encode(value, CONTROLS).to_string());
        }
        self.attribute(name, value)
    }

    pub fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        self.out.extend([name, "=\""]);
        self.escaped(value, true)?;
        self.out.push('"');
        Ok(())
    }

    /// Writes the text that an element holds.
    fn content(&mut self, element: Node, text: &str) -> Result<()> {
        if self.method == Method::Html && self.is_html(element, "script style") {
            self.out += text;
        } else if is_named(element, &self.parameters.cdata_elements) {
            self.out += "<![CDATA[";
            for c in text.replace("]]>", "]]]]><![CDATA[>").chars() {
                if self.parameters.can_encode(c) {
                    self.out.push(c);
                } else {
                    let _ = write!(self.out, "]]>&#x{:X};<![CDATA[", u32::from(c));
                }
            }
            self.out += "]]>";
        } else {
            self.text(text)?;
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.method == Method::Text { self.characters(text, String::push) } else { self.escaped(text, false) }
    }

    fn escaped(&mut self, text: &str, in_attribute: bool) -> Result<()> {
        let (parameters, html_attribute) = (self.parameters, in_attribute && self.method == Method::Html);
        self.characters(text, |out, c| match c {
            '&' => out.push_str("&amp;"),
            '<' if !html_attribute => out.push_str("&lt;"),
            '>' if !html_attribute => out.push_str("&gt;"),
            '"' if in_attribute => out.push_str("&#34;"),
            '\n' | '\t' if !in_attribute => out.push(c),
            _ if c.is_control() || c == '\u{2028}' || !parameters.can_encode(c) => {
                let _ = write!(out, "&#x{:X};", u32::from(c));
            }
            _ => out.push(c),
        })
    }
}
