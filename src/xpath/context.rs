//! The static context: namespace prefixes, base URI, language level and decimal formats.

use std::borrow::Cow;

use super::atomic::QName;

pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
pub const PROBE: &str = "http://xmlprobe.com/200312";
/// The namespace of the engine's own functions, such as those that XSLT instructions are translated to. It contains a
/// space, so it cannot clash with a real namespace.
pub const INTERNAL: &str = "xprobe internal";

/// The prefixes that are bound unless redeclared.
pub const PREDECLARED: &[(&str, &str)] = &[
    ("xs", XS),
    ("fn", FN),
    ("map", MAP),
    ("array", ARRAY),
    ("math", MATH),
    ("xml", crate::xml::XML_NAMESPACE),
    ("probe", PROBE),
];

#[derive(Clone, Debug, Default)]
pub struct StaticContext {
    /// Prefix and namespace; a later entry wins. The empty prefix gives the default namespace of elements and types.
    pub namespaces: Vec<(String, String)>,
    pub base_uri: Option<String>,
    /// XPath 1.0 compatibility mode.
    pub xpath1_mode: bool,
    /// XMLProbe's extension functions are callable with no prefix, as in SILCN.
    pub unprefixed_extensions: bool,
    /// The formats of `format-number`. One without a name replaces the default.
    pub decimal_formats: Vec<(Option<QName>, DecimalFormat)>,
    /// XSLT's own functions, such as `document`, are callable, as in Schematron.
    pub xslt_functions: bool,
    /// An assertion or a type alternative: nodes may have types, and the default collection is empty.
    pub in_xml_schema: bool,
    /// The default collation; `None` is the codepoint collation.
    pub default_collation: Option<String>,
    /// Owns the URIs of `Q{…}` names whose white space had to be collapsed, since a syntax tree only borrows.
    pub collapsed_uris: boxcar::Vec<String>,
    /// The folder that `collection()` reads when it is given none.
    pub default_collection: Option<String>,
}

impl StaticContext {
    pub fn resolve_prefix(&self, prefix: &str) -> Option<&str> {
        self.bindings().find(|(bound, _)| *bound == prefix).map(|(_, uri)| uri).filter(|uri| !uri.is_empty())
    }

    /// The namespace that a braced URI stands for.
    pub fn braced_uri<'s>(&'s self, written: &'s str) -> &'s str {
        match crate::xml::chars::normalize_space(written) {
            Cow::Borrowed(uri) => uri,
            Cow::Owned(uri) => &self.collapsed_uris[self.collapsed_uris.push(uri)],
        }
    }

    /// Every prefix and its namespace, in order of precedence.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &str)> {
        let declared = self.namespaces.iter().rev().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()));
        declared.chain(PREDECLARED.iter().copied())
    }
}

/// The characters that `format-number` reads in a picture and writes in its result.
#[derive(Clone, Debug)]
pub struct DecimalFormat {
    pub decimal_separator: char,
    pub grouping_separator: char,
    pub exponent_separator: char,
    pub pattern_separator: char,
    pub minus_sign: char,
    pub percent: char,
    pub per_mille: char,
    pub zero_digit: char,
    pub digit: char,
    pub infinity: Cow<'static, str>,
    pub nan: Cow<'static, str>,
}

impl DecimalFormat {
    pub const STANDARD: Self = Self {
        decimal_separator: '.',
        grouping_separator: ',',
        exponent_separator: 'e',
        pattern_separator: ';',
        minus_sign: '-',
        percent: '%',
        per_mille: '‰',
        zero_digit: '0',
        digit: '#',
        infinity: Cow::Borrowed("Infinity"),
        nan: Cow::Borrowed("NaN"),
    };
}
