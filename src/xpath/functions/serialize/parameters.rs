//! Serialisation parameters, from a map or from an `output:serialization-parameters` element.

use foldhash::{HashMap, HashSet};

use crate::xml::{Node, chars};
use crate::xpath::atomic::{Atomic, AtomicType, QName};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::functions::Call;
use crate::xpath::functions::arguments::Options;
use crate::xpath::functions::strings::{Normalizer, normal_form};
use crate::xpath::types::{ItemType, Occurrence, SequenceType};
use crate::xpath::value::Item;

const OUTPUT: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Method {
    #[default]
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

#[derive(Default)]
pub struct Parameters {
    pub method: Method,
    pub json_node_method: Method,
    pub indent: bool,
    pub xml_declaration: bool,
    pub standalone: Option<bool>,
    pub version: Option<String>,
    pub html_version: Option<f64>,
    pub encoding: Option<String>,
    /// The last character that the encoding has, unless it has them all.
    pub last_character: Option<char>,
    pub doctype_public: Option<String>,
    pub doctype_system: Option<String>,
    pub media_type: Option<String>,
    pub item_separator: Option<String>,
    pub cdata_elements: Vec<QName>,
    pub unindented_elements: Vec<QName>,
    pub character_map: HashMap<char, String>,
    pub normalize: Option<Normalizer>,
    pub allow_duplicate_names: bool,
    pub keep_uri_attributes: bool,
    pub omit_content_type: bool,
    pub undeclare_prefixes: bool,
}

impl Parameters {
    pub fn read(call: &Call, index: usize) -> Result<Self> {
        match call.item(index) {
            None => Ok(Self::default()),
            Some(Item::Map(_)) => Self::from_source(&mut call.options(index)),
            Some(Item::Node(node)) if node.is_element(OUTPUT, "serialization-parameters") => {
                let mut children = Children::of(*node)?;
                let parameters = Self::from_source(&mut children)?;
                let unknown = children.0.into_values().min();
                unknown.map_or(Ok(parameters), |child| Err(malformed(child, "is not a serialisation parameter")))
            }
            Some(other) => Err(Error::new(
                "XPTY0004",
                format!("the parameters must be a map or output:serialization-parameters, not {}", other.describe()),
            )),
        }
    }

    fn from_source(source: &mut impl ParameterSource) -> Result<Self> {
        // The result is a string, not bytes, so this parameter is only validated.
        source.flag("byte-order-mark")?;
        let encoding = source.text("encoding", AtomicType::String)?;
        let parameters = Self {
            method: method(source, "method")?,
            json_node_method: method(source, "json-node-output-method")?,
            indent: source.flag("indent")? == Some(true),
            xml_declaration: source.flag("omit-xml-declaration")? == Some(false),
            standalone: source.flag("standalone")?,
            version: source.text("version", AtomicType::String)?,
            html_version: source.text("html-version", AtomicType::Decimal)?.and_then(|version| version.parse().ok()),
            last_character: encoding.as_deref().map(last_character).transpose()?.flatten(),
            encoding,
            doctype_public: source.text("doctype-public", AtomicType::String)?.filter(|id| !id.is_empty()),
            doctype_system: source.text("doctype-system", AtomicType::String)?.filter(|id| !id.is_empty()),
            media_type: source.text("media-type", AtomicType::String)?,
            item_separator: source.text("item-separator", AtomicType::String)?,
            cdata_elements: source.names("cdata-section-elements")?,
            unindented_elements: source.names("suppress-indentation")?,
            character_map: source.character_map()?,
            normalize: normalizer(source.text("normalization-form", AtomicType::String)?.as_deref())?,
            allow_duplicate_names: source.flag("allow-duplicate-names")? == Some(true),
            keep_uri_attributes: source.flag("escape-uri-attributes")? == Some(false),
            omit_content_type: source.flag("include-content-type")? == Some(false),
            undeclare_prefixes: source.flag("undeclare-prefixes")? == Some(true),
        };
        if parameters.undeclare_prefixes
            && parameters.method == Method::Xml
            && parameters.version.as_deref() != Some("1.1")
        {
            return Err(Error::new("SEPM0010", "prefixes can be undeclared only in XML 1.1"));
        }
        Ok(parameters)
    }

    pub fn can_encode(&self, c: char) -> bool {
        self.last_character.is_none_or(|last| c <= last)
    }
}

fn method(source: &mut impl ParameterSource, name: &str) -> Result<Method> {
    match source.text(name, AtomicType::AnyAtomic)?.as_deref().map(chars::trim) {
        None | Some("xml") => Ok(Method::Xml),
        Some("xhtml") => Ok(Method::Xhtml),
        Some("html") => Ok(Method::Html),
        Some("text") => Ok(Method::Text),
        Some("json") if name == "method" => Ok(Method::Json),
        Some("adaptive") if name == "method" => Ok(Method::Adaptive),
        Some(other) => Err(Error::new("SEPM0016", format!("{} is not a supported {name}", quoted(other)))),
    }
}

fn last_character(encoding: &str) -> Result<Option<char>> {
    match encoding.to_ascii_uppercase().as_str() {
        "UTF-8" | "UTF-16" | "UTF-16BE" | "UTF-16LE" => Ok(None),
        "ISO-8859-1" => Ok(Some('\u{FF}')),
        // Escaping all but ASCII is right for every other encoding.
        _ if encoding_rs::Encoding::for_label(encoding.as_bytes()).is_some() => Ok(Some('\u{7F}')),
        _ => Err(Error::new("SESU0007", format!("the encoding {encoding} is not supported"))),
    }
}

fn normalizer(form: Option<&str>) -> Result<Option<Normalizer>> {
    let unsupported = |form| Error::new("SESU0011", format!("the normalisation form {form} is not supported"));
    form.filter(|form| *form != "none").map(|form| normal_form(form).ok_or_else(|| unsupported(form))).transpose()
}

trait ParameterSource {
    fn text(&mut self, name: &str, kind: AtomicType) -> Result<Option<String>>;
    fn flag(&mut self, name: &str) -> Result<Option<bool>>;
    fn names(&mut self, name: &str) -> Result<Vec<QName>>;
    fn character_map(&mut self) -> Result<HashMap<char, String>>;
}

impl ParameterSource for Options<'_, '_> {
    fn text(&mut self, name: &str, kind: AtomicType) -> Result<Option<String>> {
        let value = self.converted(name, &SequenceType::atomic(kind, Occurrence::Optional))?;
        Ok(value.and_then(|value| value.atomics().next().map(|value| value.to_str().to_string())))
    }

    fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        Ok(self.text(name, AtomicType::Boolean)?.map(|value| value == "true"))
    }

    fn names(&mut self, name: &str) -> Result<Vec<QName>> {
        let value = self.converted(name, &SequenceType::atomic(AtomicType::QName, Occurrence::Any))?;
        Ok(value.unwrap_or_default().atomics().filter_map(qname).collect())
    }

    fn character_map(&mut self) -> Result<HashMap<char, String>> {
        let strings = Box::new(SequenceType::atomic(AtomicType::String, Occurrence::One));
        let kind = SequenceType { item: ItemType::Map(AtomicType::String, strings), occurrence: Occurrence::Optional };
        let value = self.converted("use-character-maps", &kind)?.unwrap_or_default();
        let Some(Item::Map(map)) = value.first() else { return Ok(HashMap::default()) };
        map.entries()
            .map(|(key, value)| {
                let not_single = |_| Error::new("SEPM0016", format!("{} is not one character", key.describe()));
                Ok((key.to_str().parse().map_err(not_single)?, value.atomics().filter_map(Atomic::as_str).collect()))
            })
            .collect()
    }
}

fn qname(value: &Atomic) -> Option<QName> {
    match value {
        Atomic::QName(name) => Some((**name).clone()),
        _ => None,
    }
}

/// The parameter elements that have not been read yet, by name.
struct Children<'a>(HashMap<&'a str, Node<'a>>);

impl<'a> Children<'a> {
    fn of(parent: Node<'a>) -> Result<Self> {
        allow_attributes(parent, &[])?;
        let mut seen = HashSet::default();
        for child in parent.child_elements() {
            if child.namespace_uri().is_empty() {
                return Err(malformed(child, "has no namespace"));
            }
            if !seen.insert((child.namespace_uri(), child.local_name())) {
                return Err(malformed(child, "is given twice").with_code("SEPM0019"));
            }
        }
        let standard = parent.child_elements().filter(|child| child.namespace_uri() == OUTPUT);
        Ok(Self(standard.map(|child| (child.local_name(), child)).collect()))
    }

    /// A parameter's value, parsed by `read`, which returns `None` for an invalid one.
    fn take<T>(&mut self, name: &str, read: impl FnOnce(Node<'a>, &'a str) -> Option<T>) -> Result<Option<T>> {
        let Some(child) = self.0.remove(name) else { return Ok(None) };
        allow_attributes(child, &["value"])?;
        let value = child.attribute_value("value").and_then(|value| read(child, value));
        value.map(Some).ok_or_else(|| malformed(child, "has no valid value"))
    }
}

impl ParameterSource for Children<'_> {
    fn text(&mut self, name: &str, kind: AtomicType) -> Result<Option<String>> {
        self.take(name, |_, value| Some(Atomic::string(value).cast(kind).ok()?.to_str().to_string()))
    }

    fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        let flag = self.take(name, |_, value| match chars::trim(value) {
            "yes" | "true" | "1" => Some(Some(true)),
            "no" | "false" | "0" => Some(Some(false)),
            "omit" if name == "standalone" => Some(None),
            _ => None,
        });
        flag.map(Option::flatten)
    }

    fn names(&mut self, name: &str) -> Result<Vec<QName>> {
        let resolve = |element: Node, word: &str| match word.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            Some((uri, local)) => Some(QName::new("", uri, local)),
            None => qname(
                &Atomic::string(word)
                    .cast_to_qname(&|prefix| element.resolve_prefix(prefix).map(str::to_owned))
                    .ok()?,
            ),
        };
        let names = self.take(name, |element, value| chars::words(value).map(|word| resolve(element, word)).collect());
        names.map(Option::unwrap_or_default)
    }

    fn character_map(&mut self) -> Result<HashMap<char, String>> {
        let mut map = HashMap::default();
        let Some(parent) = self.0.remove("use-character-maps") else { return Ok(map) };
        allow_attributes(parent, &[])?;
        for child in parent.child_elements() {
            allow_attributes(child, &["character", "map-string"])?;
            let character = child.attribute_value("character").and_then(|text| text.parse().ok());
            let entry = character
                .zip(child.attribute_value("map-string"))
                .filter(|_| child.is_element(OUTPUT, "character-map"));
            let (character, text) = entry.ok_or_else(|| malformed(child, "does not map one character to a string"))?;
            if map.insert(character, text.to_owned()).is_some() {
                return Err(malformed(child, "maps a character a second time").with_code("SEPM0018"));
            }
        }
        Ok(map)
    }
}

fn allow_attributes(element: Node, allowed: &[&str]) -> Result<()> {
    let stray =
        element.attributes().find(|node| node.namespace_uri().is_empty() && !allowed.contains(&node.local_name()));
    stray.map_or(Ok(()), |stray| Err(malformed(element, &format!("cannot have the attribute {}", stray.local_name()))))
}

fn malformed(element: Node, problem: &str) -> Error {
    Error::new("SEPM0017", format!("<{}> {problem}", element.qualified_name()))
}
