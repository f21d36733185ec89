//! Which ports can be read, and which is read by default.

use std::rc::Rc;

use super::Pipeline;
use super::graph::Reason;
use super::roles::{Role, is_compound, role};
use crate::validators::pipelines::{
    P, Ports, Primary, Signature, is_conditional, is_declaration, pipeline_children, standard_signature,
    xproc_children, xproc_name,
};
use crate::xml::Node;
use crate::xpath::limits::with_stack;

/// Where a port comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadablePort<'a> {
    Nothing,
    Unknown,
    /// From inside this container: a declaration's input, `current` or `error`.
    Inside(Node<'a>),
    /// An output of this step.
    After(Node<'a>),
}

impl<'a> Pipeline<'a, '_> {
    /// Absent where it is not known.
    pub(super) fn signature(&self, step: Node<'a>) -> Option<Rc<Signature<'a>>> {
        let name = (step.namespace_uri(), step.local_name());
        let standard = Some(name.1).filter(|_| name.0 == P).and_then(|local| standard_signature(local, self.version));
        standard.map(Rc::new).or_else(|| self.types.iter().rev().find_map(|types| types.get(&name))?.clone())
    }

    /// The default readable port of a container's first step.
    pub(super) fn first_readable(&mut self, container: Node<'a>, outer: ReadablePort<'a>) -> ReadablePort<'a> {
        match ports_inside(container).primary {
            Primary::Absent => outer,
            Primary::Unknown => ReadablePort::Unknown,
            Primary::Named(_) | Primary::Nameless => ReadablePort::Inside(container),
        }
    }

    pub(super) fn readable_after(&mut self, step: Node<'a>) -> ReadablePort<'a> {
        match self.outputs_of(step).primary {
            _ if is_conditional(step) => ReadablePort::Unknown,
            Primary::Absent => ReadablePort::Nothing,
            Primary::Unknown => ReadablePort::Unknown,
            Primary::Named(_) | Primary::Nameless => ReadablePort::After(step),
        }
    }

    pub(super) fn has_primary_output(&mut self, step: Node<'a>) -> bool {
        matches!(self.outputs_of(step).primary, Primary::Named(_) | Primary::Nameless)
    }

    /// Notes that an element uses the default readable port.
    pub(super) fn read_default(&mut self, reader: Node<'a>, readable: ReadablePort<'a>) {
        if let ReadablePort::After(step) = readable {
            self.depend(reader, step, Reason::DefaultPort);
        }
    }

    pub(super) fn ports_of(&mut self, source: ReadablePort<'a>) -> Ports<'a> {
        match source {
            ReadablePort::Inside(container) => {
                self.inner_ports.entry(container).or_insert_with(|| ports_inside(container)).clone()
            }
            ReadablePort::After(step) if !is_conditional(step) => self.outputs_of(step),
            _ => Ports::unknown(),
        }
    }

    fn outputs_of(&mut self, step: Node<'a>) -> Ports<'a> {
        if let Some(known) = self.outputs.get(&step) {
            return known.clone();
        }
        let ports = match xproc_name(step) {
            "viewport" => Ports::only("result"),
            "run" if self.is_version_3() => Ports::declared(step, "output"),
            _ if is_compound(step, self.version) => self.outputs_of_container(step),
            _ => self.signature(step).map_or_else(Ports::unknown, |signature| signature.outputs.clone()),
        };
        self.outputs.insert(step, ports.clone());
        ports
    }

    fn outputs_of_container(&mut self, container: Node<'a>) -> Ports<'a> {
        let version = self.version;
        let with_role =
            |wanted| pipeline_children(container).filter(move |child| role(*child, container, version) == wanted);
        let mut ports = Ports::declared(container, "output");
        // A p:finally gives no output that it does not declare.
        if xproc_children(container, "output").next().is_none() && xproc_name(container) != "finally" {
            ports.primary = match with_role(Role::Step).last().map(|last| with_stack(|| self.readable_after(last))) {
                Some(ReadablePort::After(_)) => Primary::Nameless,
                Some(ReadablePort::Unknown) => Primary::Unknown,
                _ => Primary::Absent,
            };
        }
        for branch in with_role(Role::Branch) {
            let mut own = with_stack(|| self.outputs_of_container(branch));
            if is_conditional(branch) && own.primary != Primary::Absent {
                own.primary = Primary::Unknown;
            }
            ports.merge(own);
        }
        ports
    }
}

/// What a container's own steps can read from it.
fn ports_inside(container: Node<'_>) -> Ports<'_> {
    match xproc_name(container) {
        "for-each" | "viewport" => Ports::only("current"),
        "catch" | "finally" => Ports::only("error"),
        _ if is_declaration(container) => Signature::of(container).inputs,
        _ => Ports::default(),
    }
}
