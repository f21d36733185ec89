//! The ports and options of a step.

use super::{Name, is_conditional, is_true, name_in, token, xproc_children, xproc_name};
use crate::xml::Node;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Primary<'a> {
    #[default]
    Absent,
    Named(&'a str),
    /// What a compound step with no `p:output` takes from its last step.
    Nameless,
    Unknown,
}

/// The inputs, or the outputs, of a step.
#[derive(Clone, Default)]
pub struct Ports<'a> {
    pub names: Vec<&'a str>,
    pub primary: Primary<'a>,
    /// There may be others.
    pub is_open: bool,
}

#[derive(Default)]
pub struct Signature<'a> {
    pub inputs: Ports<'a>,
    pub outputs: Ports<'a>,
    /// Absent for a standard step.
    pub declaration: Option<Node<'a>>,
    /// The options of a standard step that take a map or an array.
    pub(super) map_options: &'static [&'static str],
}

impl<'a> Ports<'a> {
    pub fn unknown() -> Self {
        Ports { names: Vec::new(), primary: Primary::Unknown, is_open: true }
    }

    pub fn only(name: &'a str) -> Self {
        Ports { names: vec![name], primary: Primary::Named(name), is_open: false }
    }

    /// Those that an element declares with children named `kind`.
    pub fn declared(owner: Node<'a>, kind: &'static str) -> Self {
        let all = xproc_children(owner, kind);
        let mut ports =
            Ports { names: all.clone().filter_map(|port| token(port, "port")).collect(), ..Ports::default() };
        let documents: Vec<_> = all.filter(|port| token(*port, "kind") != Some("parameter")).collect();
        let named = |port: Node<'a>| token(port, "port").map_or(Primary::Nameless, Primary::Named);
        ports.primary = match (documents.iter().find(|port| is_true(**port, "primary")), &documents[..]) {
            (Some(marked), _) if !is_conditional(*marked) => named(*marked),
            _ if documents.iter().any(|port| is_conditional(*port)) => Primary::Unknown,
            (_, [only]) if only.attribute("primary").is_none() => named(*only),
            _ => Primary::Absent,
        };
        ports
    }

    pub fn has(&self, name: &str) -> bool {
        self.is_open || self.names.contains(&name)
    }

    /// Adds those of another branch of the same step.
    pub fn merge(&mut self, other: Ports<'a>) {
        self.names.extend(other.names);
        self.is_open |= other.is_open;
        if self.primary == Primary::Absent || (self.primary == Primary::Unknown && other.primary != Primary::Absent) {
            self.primary = other.primary;
        }
    }
}

impl<'a> Signature<'a> {
    pub fn of(declaration: Node<'a>) -> Self {
        let (mut inputs, mut outputs) = (Ports::declared(declaration, "input"), Ports::declared(declaration, "output"));
        if xproc_name(declaration) == "pipeline" {
            inputs = Ports { names: [&inputs.names[..], &["source", "parameters"]].concat(), ..Ports::only("source") };
            outputs = Ports { names: [&outputs.names[..], &["result"]].concat(), ..Ports::only("result") };
        }
        Signature { inputs, outputs, declaration: Some(declaration), map_options: &[] }
    }

    /// The `p:option` of this name.
    pub fn option(&self, name: Name<'_>) -> Option<Node<'a>> {
        xproc_children(self.declaration?, "option").find(|option| name_in(*option, "name") == Some(name))
    }

    /// Whether a shortcut for this option is an expression, not a template.
    pub fn takes_map_or_array(&self, name: Name<'_>) -> bool {
        let keyword = self.option(name).and_then(|option| Some(token(option, "as")?.split_once('(')?.0.trim_end()));
        matches!(keyword, Some("map" | "array")) || (name.0.is_empty() && self.map_options.contains(&name.1))
    }
}
