//! The subset of XPath in which identity constraints write their selectors and fields.

use super::symbols::{Name, Namespace, Symbol, Symbols};
use crate::datatypes::quoted;
use crate::xml::{Node, chars};

/// A union of paths.
#[derive(Debug, Default)]
pub struct Paths {
    pub text: String,
    pub paths: Vec<Path>,
}

#[derive(Debug, Default)]
pub struct Path {
    /// Whether it starts with `.//`.
    pub is_deep: bool,
    pub steps: Vec<NameTest>,
    /// A last step on the attribute axis.
    pub attribute: Option<NameTest>,
}

#[derive(Clone, Copy, Debug)]
pub enum NameTest {
    Any,
    In(Namespace),
    Named(Symbol),
}

impl NameTest {
    #[inline]
    pub fn matches(self, name: Name) -> bool {
        match self {
            Self::Any => true,
            Self::In(namespace) => name.namespace == namespace,
            Self::Named(symbol) => name.symbol == symbol,
        }
    }
}

pub struct PathParser<'a> {
    /// Gives the prefixes.
    pub scope: Node<'a>,
    pub default_namespace: Namespace,
    pub allows_attributes: bool,
    pub symbols: &'a mut Symbols,
}

impl PathParser<'_> {
    /// Selector ::= Path ('|' Path)*
    pub fn parse(&mut self, text: &str) -> Result<Paths, String> {
        let paths = text.split('|').map(|path| self.path(chars::trim(path))).collect::<Result<_, _>>()?;
        Ok(Paths { text: chars::normalize_space(text).into_owned(), paths })
    }

    /// Path ::= ('.//')? (Step '/')* (Step | '@' NameTest)
    fn path(&mut self, text: &str) -> Result<Path, String> {
        let below = text.strip_prefix('.').and_then(|rest| chars::trim(rest).strip_prefix("//"));
        let mut path = Path { is_deep: below.is_some(), ..Path::default() };
        for step in below.unwrap_or(text).split('/').map(chars::trim) {
            let after_axis = |axis| Some(chars::trim(chars::trim(step.strip_prefix(axis)?).strip_prefix("::")?));
            if path.attribute.is_some() {
                return Err("an attribute must be the last step".to_owned());
            } else if let Some(test) = step.strip_prefix('@').map(chars::trim).or_else(|| after_axis("attribute")) {
                if !self.allows_attributes {
                    return Err("a selector selects only elements".to_owned());
                }
                path.attribute = Some(self.name_test(test, Namespace::ABSENT)?);
            } else if step != "." {
                path.steps.push(self.name_test(after_axis("child").unwrap_or(step), self.default_namespace)?);
            }
        }
        Ok(path)
    }

    /// NameTest ::= QName | '*' | NCName ':*'
    fn name_test(&mut self, text: &str, default: Namespace) -> Result<NameTest, String> {
        let (prefix, local) = match (text, text.strip_suffix(":*").filter(|prefix| chars::is_ncname(prefix))) {
            ("*", _) => return Ok(NameTest::Any),
            ("", _) => return Err("a step is missing; only `.//` at the start may skip levels".to_owned()),
            (_, Some(prefix)) => (prefix, "*"),
            _ => chars::split_qname(text).ok_or_else(|| format!("{} is not a name, `*` or `.`", quoted(text)))?,
        };
        let namespace = match self.scope.resolve_prefix(prefix) {
            _ if prefix.is_empty() => default,
            Some(uri) => self.symbols.intern_namespace(uri),
            None => return Err(format!("the prefix {} is not declared", quoted(prefix))),
        };
        Ok(if local == "*" { NameTest::In(namespace) } else { NameTest::Named(self.symbols.intern(namespace, local)) })
    }
}
