//! `data` and `value`, and the datatype libraries.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;

use super::{Form, Inherited, Reader, error};
use crate::datatypes::{Context, Facet, FacetKind, SimpleType, Version};
use crate::diagnostic::quoted;
use crate::validators::relaxng::vocabulary::XSD_DATATYPES;
use crate::xml::{Node, chars};

const DTD_DATATYPES: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

const PARAMETERS: &[&str] = &[
    "length",
    "minLength",
    "maxLength",
    "pattern",
    "totalDigits",
    "fractionDigits",
    "minInclusive",
    "minExclusive",
    "maxInclusive",
    "maxExclusive",
];

type Parameters<'t> = Vec<(&'t str, Cow<'t, str>)>;

/// The types so far, by name and parameters. Grammars repeat a few patterns hundreds of times.
pub type Datatypes<'t> = HashMap<(&'t str, Parameters<'t>), Arc<SimpleType>>;

/// The context of a `value`, whose default namespace is that of the attribute `ns`.
struct ValueContext<'t> {
    element: Node<'t>,
    namespace: &'t str,
}

impl Context for ValueContext<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        if prefix.is_empty() { Some(self.namespace) } else { self.element.resolve_prefix(prefix) }
    }
}

impl<'t> Reader<'_, 't> {
    pub(super) fn check_library(&mut self, attribute: Node<'t>) {
        let uri = attribute.value();
        let is_absolute = || uri.split_once(':').is_some_and(|(scheme, _)| !scheme.contains(['/', '?']));
        if !matches!(uri, "" | XSD_DATATYPES)
            && (!is_absolute() || uri.contains('#') || self.built_in("anyURI").is_none_or(|any| !any.accepts(uri, &())))
        {
            self.error(format!("{} is not an absolute URI without a fragment", quoted(uri)), attribute);
        }
    }

    pub(super) fn value(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        let (inner, text) = (self.enter(element, &["type"], outer), self.text(element));
        let datatype = match element.attribute("type") {
            Some(_) => self.datatype(element, inner.datatype_library)?.1,
            None => self.built_in("token")?,
        };
        let context = ValueContext { element, namespace: inner.namespace };
        let Some(value) = datatype.value(&text, &context).map(|value| value.into_owned()) else {
            let reason = datatype.explain(&text, &context, false).reason;
            self.error(format!("{} is not a value of its datatype: {reason}", quoted(&text)), element);
            return None;
        };
        Some(Form::Value(datatype, Box::new((value, text))))
    }

    pub(super) fn data(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        let (inner, children) = (self.enter(element, &["type"], outer), self.children(element));
        let (parameters, rest) = children.split_at(children.iter().take_while(|it| it.local_name() == "param").count());
        let except = rest.first().copied().filter(|first| first.local_name() == "except").map(|except| {
            let (inner, children) = (self.enter(except, &[], inner), self.children(except));
            let operands = self.operands(except, &children, inner);
            self.add(Form::Choice(operands), except)
        });
        if let Some(&other) = rest.get(usize::from(except.is_some())) {
            self.misplaced(other);
        }
        let (name, base) = self.datatype(element, inner.datatype_library)?;
        if let Some(&parameter) = parameters.first().filter(|_| inner.datatype_library != XSD_DATATYPES) {
            let message = format!("the datatype `{name}` of this library takes no parameters");
            let help = format!("XML Schema's `{name}` does: it is `xsd:{name}`, in the library {XSD_DATATYPES}");
            self.errors.push(error(message, parameter).with_help(help));
            return None;
        }
        let datatype = if parameters.is_empty() { base } else { self.restricted(name, &base, parameters, inner)? };
        Some(Form::Data(datatype, except))
    }

    fn built_in(&mut self, name: &'t str) -> Option<Arc<SimpleType>> {
        let key = (name, Vec::new());
        if let Some(known) = self.datatypes.get(&key) {
            return Some(known.clone());
        }
        let datatype = SimpleType::built_in(name, Version::V1_0)?;
        self.datatypes.insert(key, datatype.clone());
        Some(datatype)
    }

    /// The datatype that the attribute `type` names.
    fn datatype(&mut self, element: Node<'t>, library: &str) -> Option<(&'t str, Arc<SimpleType>)> {
        let name = self.ncname(element, "type")?;
        let (known, described): (&[&str], _) = match library {
            "" => (&["string", "token"], "RELAX NG itself"),
            DTD_DATATYPES => (&["ID", "IDREF", "IDREFS"], "the DTD compatibility library"),
            XSD_DATATYPES => (&[], "XML Schema 1.0"),
            _ => {
                let message = format!("the datatype library {} is not supported", quoted(library));
                let help = format!("the libraries are {XSD_DATATYPES} and {DTD_DATATYPES}");
                self.errors.push(error(message, element).with_help(help));
                return None;
            }
        };
        let found = self.built_in(name).filter(|_| name != "anySimpleType");
        let message = || format!("{described} has no datatype `{name}`");
        match found {
            Some(datatype) if known.is_empty() || known.contains(&name) => return Some((name, datatype)),
            Some(_) => {
                let help = format!("for XML Schema's `{name}`, set datatypeLibrary=\"{XSD_DATATYPES}\"");
                self.errors.push(error(message(), element).with_help(help));
            }
            None if known.is_empty() => {
                self.unknown(message(), name, SimpleType::built_in_names(Version::V1_0), element)
            }
            None => self.unknown(message(), name, known.iter().copied(), element),
        }
        None
    }

    fn restricted(
        &mut self,
        name: &'t str,
        base: &SimpleType,
        elements: &[Node<'t>],
        outer: Inherited<'t>,
    ) -> Option<Arc<SimpleType>> {
        let parameters: Vec<_> = elements.iter().map(|&element| self.parameter(element, outer)).collect();
        let key = (name, parameters.into_iter().collect::<Option<Parameters<'t>>>()?);
        if let Some(known) = self.datatypes.get(&key) {
            return Some(known.clone());
        }
        let facets = key.1.iter().zip(elements).filter_map(|((name, value), element)| {
            Some((Facet { kind: FacetKind::from_name(name)?, value, fixed: false, context: element }, *element))
        });
        // A value must match every pattern, so each is a step of its own.
        let (patterns, others): (Vec<_>, Vec<_>) = facets.partition(|(facet, _)| facet.kind == FacetKind::Pattern);
        let (mut datatype, error_count) = (base.clone(), self.errors.len());
        for step in [&others[..]].into_iter().chain(patterns.chunks(1)) {
            let errors;
            (datatype, errors) = datatype.restrict(&step.iter().map(|(facet, _)| *facet).collect::<Vec<_>>());
            errors.into_iter().for_each(|error| self.error(error.message, step[error.index].1));
        }
        (self.errors.len() == error_count).then(|| self.datatypes.entry(key).or_insert(Arc::new(datatype)).clone())
    }

    fn parameter(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<(&'t str, Cow<'t, str>)> {
        self.enter(element, &["name"], outer);
        let (value, name) = (self.text(element), chars::trim(self.ncname(element, "name")?));
        match name {
            _ if PARAMETERS.contains(&name) => return Some((name, value)),
            "enumeration" => self.error("`enumeration` is not a parameter; use a choice of values", element),
            _ => self.unknown(format!("`{name}` is not a parameter"), name, PARAMETERS.iter().copied(), element),
        }
        None
    }
}
