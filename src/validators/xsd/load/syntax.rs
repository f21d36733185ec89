//! Checks a schema document against the schema for schemas, and applies its `vc:` attributes.

use std::sync::Arc;

use foldhash::HashSet;

use super::tags::{Form, Place, Tag, form};
use crate::datatypes::{Decimal, FacetKind, Integer, SimpleType, Version, alternatives, parse_boolean, quoted};
use crate::diagnostic::suggest;
use crate::validators::xsd::errors::Errors;
use crate::validators::xsd::limits::MAX_DEPTH;
use crate::validators::xsd::symbols::XS;
use crate::xml::{Document, Node, NodeId, NodeKind, XML_NAMESPACE, chars};

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// A schema document whose syntax has been checked.
pub struct File {
    pub document: Arc<Document>,
    /// By name id.
    tags: Vec<Tag>,
    /// By name id, the local names that are in no namespace. The others are empty.
    unqualified: Vec<Box<str>>,
    /// Whether an element of the schema below the root declares a prefix.
    pub has_inner_prefixes: bool,
    /// The elements that `vc:` attributes exclude, or that have been reported as misplaced.
    ignored: HashSet<NodeId>,
}

impl File {
    pub fn check(document: Arc<Document>, version: Version, errors: &mut Errors) -> Self {
        let tag = |(_, uri, local)| if uri == XS { Tag::from_name(local) } else { Tag::Foreign };
        let unqualified =
            document.names().map(|(_, uri, local)| if uri.is_empty() { local } else { "" }.into()).collect();
        let tags = document.names().map(tag).collect();
        let mut file = Self { tags, unqualified, has_inner_prefixes: false, document, ignored: HashSet::default() };
        let mut checker = Checker {
            file: &file,
            version,
            is_versioned: file.document.names().any(|(_, uri, _)| uri == VERSIONING),
            ignored: HashSet::default(),
            has_inner_prefixes: false,
            ids: HashSet::default(),
            errors,
        };
        let root = file.root();
        if file.tag(root) != Tag::Schema {
            let message = format!("{} is not `schema` in the namespace `{XS}`", quoted(root.qualified_name()));
            checker.errors.add(root, "s4s-elt-schema-ns", message);
            checker.ignored.insert(root.id());
        } else if checker.is_excluded(root) {
            checker.ignored.insert(root.id());
        } else {
            checker.element(root, Tag::Foreign, 0);
        }
        (file.ignored, file.has_inner_prefixes) = (checker.ignored, checker.has_inner_prefixes);
        file
    }

    pub fn root(&self) -> Node<'_> {
        self.document.root_element().unwrap_or(self.document.root())
    }

    #[inline]
    pub fn tag(&self, element: Node<'_>) -> Tag {
        element.name_id().map_or(Tag::Foreign, |name| self.tags[name as usize])
    }

    #[inline]
    pub fn attribute<'a>(&self, element: Node<'a>, name: &str) -> Option<Node<'a>> {
        let document = element.document();
        let mut id = element.id() + 1;
        while id < document.node_count() && document.kind(id) == NodeKind::Attribute {
            if self.unqualified_name(document.node(id)) == name {
                return Some(document.node(id));
            }
            id += 1;
        }
        None
    }

    #[inline]
    fn unqualified_name(&self, attribute: Node<'_>) -> &str {
        &self.unqualified[attribute.name_id().unwrap_or_default() as usize]
    }

    #[inline]
    pub fn is_ignored(&self, element: Node<'_>) -> bool {
        !self.ignored.is_empty() && self.ignored.contains(&element.id())
    }
}

/// The version that a schema is read under if none is asked for.
pub fn default_version(root: Node<'_>) -> Version {
    let max = root.attribute_ns(VERSIONING, "maxVersion").and_then(|max| Decimal::parse(chars::trim(max.value())));
    if max.is_some_and(|max| max <= number(Version::V1_1)) { Version::V1_0 } else { Version::V1_1 }
}

fn number(version: Version) -> Decimal {
    Decimal::new(if version == Version::V1_0 { 10 } else { 11 }, 1)
}

struct Checker<'a> {
    file: &'a File,
    version: Version,
    is_versioned: bool,
    ignored: HashSet<NodeId>,
    has_inner_prefixes: bool,
    ids: HashSet<&'a str>,
    errors: &'a mut Errors,
}

impl<'a> Checker<'a> {
    fn element(&mut self, element: Node<'a>, parent: Tag, depth: u32) {
        let tag = self.file.tag(element);
        let is_derived = tag == Tag::ComplexType
            && element.child_elements().any(|child| {
                matches!(self.file.tag(child), Tag::SimpleContent | Tag::ComplexContent) && !self.is_excluded(child)
            });
        let form = form(tag, Place { parent, has_ref: self.file.attribute(element, "ref").is_some(), is_derived });
        self.has_inner_prefixes |= depth > 0 && element.declares_namespaces();
        self.attributes(element, tag, form);
        if depth > MAX_DEPTH {
            self.errors.add_limit(element, format!("the schema's elements nest more than {MAX_DEPTH} deep"));
            self.ignored.insert(element.id());
        } else if !matches!(tag, Tag::Appinfo | Tag::Documentation) {
            self.children(element, tag, form, depth);
        }
    }

    fn children(&mut self, element: Node<'a>, parent: Tag, form: &Form, depth: u32) {
        // The slot that is being filled, and whether it has an element.
        let (mut index, mut is_filled, mut has_misfit) = (0, false, false);
        let open_slots = |index: usize, is_filled: bool| {
            let mut is_reachable = true;
            form.children.iter().enumerate().skip(index).filter(move |&(at, slot)| {
                let (was_reachable, is_filled) = (is_reachable, is_filled && at == index);
                is_reachable &= is_filled || !slot.is_required;
                was_reachable && (slot.repeats || !is_filled)
            })
        };
        for child in element.children() {
            match child.kind() {
                NodeKind::Element if self.is_excluded(child) => drop(self.ignored.insert(child.id())),
                NodeKind::Element => {
                    let tag = self.file.tag(child);
                    let fitting = open_slots(index, is_filled).find(|(_, slot)| slot.tags & tag.bit() != 0);
                    match fitting {
                        _ if self.version == Version::V1_0 && is_new_element(tag, parent) => {
                            self.errors.add_needs_1_1(child, &format!("{} here", quoted(child.qualified_name())));
                        }
                        Some((at, _)) => {
                            (index, is_filled) = (at, true);
                            self.element(child, parent, depth + 1);
                            continue;
                        }
                        None => self.report_misfit(
                            child,
                            open_slots(index, is_filled).fold(0, |all, (_, slot)| all | slot.tags),
                        ),
                    }
                    has_misfit = true;
                    self.ignored.insert(child.id());
                }
                NodeKind::Text if !chars::is_all_space(child.value()) => {
                    let message = format!("text is not allowed in {}", quoted(element.qualified_name()));
                    self.errors.add(child, "s4s-elt-character", message);
                }
                _ => {}
            }
        }
        let mut unfilled = form.children.iter().skip(index + usize::from(is_filled));
        if let Some(slot) = unfilled.find(|slot| slot.is_required && !has_misfit) {
            let message = format!("{} lacks {}", quoted(element.qualified_name()), self.names(element, "", slot.tags));
            self.errors.add(element, "s4s-elt-must-match", message);
        }
    }

    fn report_misfit(&mut self, child: Node<'a>, expected: u64) {
        let parent = child.parent().unwrap_or(child);
        let (name, parent_name) = (child.qualified_name(), quoted(parent.qualified_name()));
        let expected = match expected {
            0 => format!("the end of {parent_name}"),
            _ if child.namespace_uri() != XS => format!("an element in the namespace `{XS}`"),
            _ => self.names(parent, name, expected),
        };
        let message = format!("{} is not allowed here in {parent_name}; expected {expected}", quoted(name));
        self.errors.add(child, "s4s-elt-must-match", message);
    }

    /// Some tags, with the prefix that `parent` has.
    fn names(&self, parent: Node<'a>, found: &str, tags: u64) -> String {
        let prefix = &parent.qualified_name()[..parent.qualified_name().len() - parent.local_name().len()];
        let names = Tag::NAMES.iter().filter(|name| tags & Tag::from_name(name).bit() != 0);
        let names: Vec<_> = names.map(|name| format!("{prefix}{name}")).collect();
        alternatives(found, &names.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn attributes(&mut self, element: Node<'a>, tag: Tag, form: &Form) {
        let mut has_misfit = false;
        for attribute in element.attributes() {
            let (uri, name, value) = match self.file.unqualified_name(attribute) {
                "" => (attribute.namespace_uri(), attribute.local_name(), chars::trim(attribute.value())),
                name => ("", name, chars::trim(attribute.value())),
            };
            let is_known = form.attributes.iter().any(|(known, _)| *known == name)
                || (name == "id" && !matches!(tag, Tag::Appinfo | Tag::Documentation));
            if !uri.is_empty() && uri != XS {
                if uri == XML_NAMESPACE && name == "lang" && !attribute.value().is_empty() {
                    self.require_type(attribute, "language");
                }
            } else if !is_known || !uri.is_empty() {
                has_misfit = true;
                self.report_attribute(element, attribute, form);
            } else if self.version == Version::V1_0 && is_new_attribute(name, tag) {
                self.errors
                    .add_needs_1_1(attribute, &format!("{} on {}", quoted(name), quoted(element.qualified_name())));
            } else if let Err(expected) = self.check_value(attribute, name, tag, value) {
                let message = format!("{} is not a valid value of `{name}`: expected {expected}", quoted(value));
                self.errors.add(attribute, "s4s-att-invalid-value", message);
            }
        }
        for (name, is_required) in &form.attributes {
            if *is_required && !has_misfit && self.file.attribute(element, name).is_none() {
                let message = format!("{} lacks the attribute `{name}`", quoted(element.qualified_name()));
                self.errors.add(element, "s4s-att-must-appear", message);
            }
        }
    }

    fn report_attribute(&mut self, element: Node<'a>, attribute: Node<'a>, form: &Form) {
        let name = attribute.qualified_name();
        let mut message =
            format!("the attribute {} is not allowed on this {}", quoted(name), quoted(element.qualified_name()));
        match suggest::nearest(name, form.attributes.iter().map(|(known, _)| *known)) {
            Some(nearest) => message += &format!("; did you mean `{nearest}`?"),
            None if name != "ref" && element.attribute("ref").is_some() => message += ", which has `ref`",
            None => {}
        }
        self.errors.add(attribute, "s4s-att-not-allowed", message);
    }

    /// Qualified names and the values of facets are checked where they are used. Fails with what was expected.
    fn check_value(&mut self, attribute: Node<'a>, name: &str, tag: Tag, value: &'a str) -> Result<(), String> {
        let require = |holds: bool, expected: &str| if holds { Ok(()) } else { Err(expected.to_owned()) };
        let one_of =
            |allowed: &[&str]| if allowed.contains(&value) { Ok(()) } else { Err(alternatives(value, allowed)) };
        let methods = |allowed: &[&str]| {
            let is_valid = value == "#all" || value.split_ascii_whitespace().all(|word| allowed.contains(&word));
            if is_valid { Ok(()) } else { Err(format!("`#all`, or any of {}", alternatives("", allowed))) }
        };
        let is_count = || Integer::parse(value).is_some_and(|count| !count.is_negative());
        let boolean = || require(parse_boolean(value).is_some(), "`true` or `false`");
        match name {
            "name" => require(chars::is_ncname(value), "a name with no colon"),
            "id" => require(chars::is_ncname(value) && self.ids.insert(value), "a name that no other `id` has"),
            "minOccurs" => require(is_count(), "a whole number from 0 up"),
            "maxOccurs" => require(value == "unbounded" || is_count(), "a whole number from 0 up, or `unbounded`"),
            "fixed" if !matches!(tag, Tag::Element | Tag::Attribute) => boolean(),
            "mixed" | "abstract" | "nillable" | "inheritable" | "appliesToEmpty" | "defaultAttributesApply" => {
                boolean()
            }
            "form" | "attributeFormDefault" | "elementFormDefault" => one_of(&["qualified", "unqualified"]),
            "use" => one_of(&["optional", "required", "prohibited"]),
            "processContents" => one_of(&["strict", "lax", "skip"]),
            "mode" if tag == Tag::OpenContent => one_of(&["interleave", "suffix", "none"]),
            "mode" => one_of(&["interleave", "suffix"]),
            "final" if tag == Tag::SimpleType && self.version == Version::V1_0 => {
                methods(&["restriction", "list", "union"])
            }
            "final" | "finalDefault" if matches!(tag, Tag::SimpleType | Tag::Schema) => {
                methods(&["extension", "restriction", "list", "union"])
            }
            "final" | "block" if tag == Tag::ComplexType => methods(&["extension", "restriction"]),
            "final" => methods(&["extension", "restriction"]),
            "block" | "blockDefault" => methods(&["extension", "restriction", "substitution"]),
            "targetNamespace" if tag == Tag::Schema => require(!value.is_empty(), "a namespace, or no such attribute"),
            "namespace" if tag == Tag::Import => require(!value.is_empty(), "a namespace, or no such attribute"),
            "namespace" if matches!(value, "##any" | "##other") => Ok(()),
            "namespace" | "notNamespace" => {
                let is_namespace =
                    |word: &str| matches!(word, "##local" | "##targetNamespace") || !word.starts_with("##");
                let is_valid =
                    value.split_ascii_whitespace().all(is_namespace) && (name == "namespace" || !value.is_empty());
                require(is_valid, "a list of namespaces, `##targetNamespace` and `##local`")
            }
            "source" | "system" | "schemaLocation" if self.version == Version::V1_0 => {
                self.require_type(attribute, "anyURI");
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn require_type(&mut self, attribute: Node<'a>, name: &str) {
        let Some(datatype) = SimpleType::built_in(name, self.version) else { return };
        if !datatype.accepts(attribute.value(), &attribute) {
            let (value, name) = (quoted(attribute.value()), quoted(attribute.qualified_name()));
            let reason = datatype.explain(attribute.value(), &attribute, false).reason;
            self.errors.add(
                attribute,
                "s4s-att-invalid-value",
                format!("{value} is not a valid value of {name}: {reason}"),
            );
        }
    }

    fn is_excluded(&mut self, element: Node<'a>) -> bool {
        self.is_versioned
            && element.attributes().filter(|attribute| attribute.namespace_uri() == VERSIONING).any(|attribute| {
                self.excludes(attribute).unwrap_or_else(|| {
                    if self.version == Version::V1_1 {
                        let (value, name) = (quoted(attribute.value()), quoted(attribute.qualified_name()));
                        self.errors.add(attribute, "src-cip", format!("{value} is not a valid value of {name}"));
                    }
                    false
                })
            })
    }

    /// `None` if the attribute's value is not valid.
    fn excludes(&self, attribute: Node<'a>) -> Option<bool> {
        let (value, version) = (chars::trim(attribute.value()), self.version);
        let are_all = |is_available: &dyn Fn(&str) -> bool| {
            value.split_ascii_whitespace().try_fold(true, |all, name| {
                let (prefix, local) = chars::split_qname(name)?;
                let uri = attribute.resolve_prefix(prefix).or(prefix.is_empty().then_some(""))?;
                Some(all && uri == XS && is_available(local))
            })
        };
        let is_type = |local: &str| local == "anyType" || SimpleType::built_in(local, version).is_some();
        let is_facet = |local: &str| {
            FacetKind::from_name(local).is_some()
                && (version == Version::V1_1 || !Tag::from_name(local).is_new_in_1_1())
        };
        Some(match attribute.local_name() {
            "minVersion" => number(version) < Decimal::parse(value)?,
            "maxVersion" => number(version) >= Decimal::parse(value)?,
            "typeAvailable" => !are_all(&is_type)?,
            "typeUnavailable" => are_all(&is_type)?,
            "facetAvailable" => !are_all(&is_facet)?,
            "facetUnavailable" => are_all(&is_facet)?,
            _ => false,
        })
    }
}

fn is_new_element(tag: Tag, parent: Tag) -> bool {
    tag.is_new_in_1_1() || (parent == Tag::All && matches!(tag, Tag::Any | Tag::Group))
}

fn is_new_attribute(name: &str, tag: Tag) -> bool {
    match name {
        "targetNamespace" => tag != Tag::Schema,
        "ref" => matches!(tag, Tag::Key | Tag::KeyRef | Tag::Unique),
        "defaultAttributes" | "defaultAttributesApply" | "xpathDefaultNamespace" => true,
        _ => matches!(name, "inheritable" | "notNamespace" | "notQName"),
    }
}
