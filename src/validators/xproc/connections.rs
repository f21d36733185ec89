//! Pipes, documents and inline content, and `depends`.

use super::Pipeline;
use super::graph::Reason;
use super::ports::ReadablePort;
use super::roles::Misplaced;
use crate::validators::pipelines::{
    Annotate, P, Primary, common_attribute, is_conditional, pipeline_children, token, xproc_name,
};
use crate::xml::Node;

/// Whether an input, an option or a variable says where its documents come from, or may.
pub fn is_connected(owner: Node<'_>) -> bool {
    let is_source = |child: Node<'_>| !matches!(xproc_name(child), "namespaces" | "variable");
    is_conditional(owner)
        || owner.attribute("pipe").is_some()
        || owner.attribute("href").is_some()
        || pipeline_children(owner).any(is_source)
}

/// One connection to a port.
struct Pipe<'a> {
    /// The `p:pipe`, or the element with the `pipe` attribute.
    element: Node<'a>,
    step: Option<&'a str>,
    port: Option<&'a str>,
    /// The step, branch or variable that reads; absent for a container's port.
    reader: Option<Node<'a>>,
}

impl<'a> Pipeline<'a, '_> {
    /// Checks where an element takes its documents from, and says whether it states that.
    pub(super) fn connection(&mut self, owner: Node<'a>, reader: Option<Node<'a>>, readable: ReadablePort<'a>) -> bool {
        if !matches!(xproc_name(owner), "variable" | "with-option" | "with-param" | "run-option") {
            owner.attribute("select").into_iter().for_each(|select| _ = self.expression(select.value(), owner));
        }
        if self.is_version_3() {
            self.source_attributes(owner, readable);
        }
        if let Some(list) = token(owner, "pipe").filter(|_| self.is_version_3()) {
            for written in list.split_whitespace().chain(list.is_empty().then_some("")) {
                let (port, step) = written.split_once('@').unwrap_or((written, ""));
                let [step, port] = [step, port].map(|name| Some(name).filter(|name| !name.is_empty()));
                self.pipe(Pipe { element: owner, step, port, reader }, readable);
            }
        }
        for child in pipeline_children(owner) {
            self.visit(child, |pipeline| match xproc_name(child) {
                "pipe" => pipeline.pipe(
                    Pipe { element: child, step: token(child, "step"), port: token(child, "port"), reader },
                    readable,
                ),
                "variable" => pipeline.report_misplaced(child, Misplaced::Inside(owner)),
                "namespaces" => pipeline.mark_used_by_namespaces(child),
                _ if !pipeline.is_version_3() => {}
                "document" => pipeline.source_attributes(child, readable),
                "inline" => {
                    pipeline.source_attributes(child, readable);
                    child.children().for_each(|content| pipeline.inline(content, expands_text(child), readable));
                }
                _ if child.namespace_uri() != P => pipeline.inline(child, expands_text(owner), readable),
                _ => {}
            });
        }
        is_connected(owner)
    }

    fn source_attributes(&mut self, element: Node<'a>, readable: ReadablePort<'a>) {
        element.attribute("href").into_iter().for_each(|href| self.template(href.value(), element, readable));
        for map in ["document-properties", "parameters"].into_iter().filter_map(|name| element.attribute(name)) {
            if self.expression(map.value(), element).focus {
                self.read_default(element, readable);
            }
        }
    }

    fn pipe(&mut self, pipe: Pipe<'a>, default: ReadablePort<'a>) {
        let source = match pipe.step {
            Some(name) => self.source_named(name, &pipe),
            None if !self.is_version_3() => ReadablePort::Unknown,
            None if default == ReadablePort::Nothing => {
                let message = "this pipe names no step, and there is no default readable port here".into();
                self.report("xproc/pipe-without-default", pipe.element, message, ["", "XS0067"]);
                return;
            }
            None => default,
        };
        if let ReadablePort::After(step) = source {
            self.connect(&pipe, step);
        }
        let (ReadablePort::Inside(provider) | ReadablePort::After(provider)) = source else { return };
        let (ports, shown) = (self.ports_of(source), super::graph::describe(provider));
        match pipe.port {
            Some(port) if !ports.has(port) => {
                let side = if source == ReadablePort::Inside(provider) { "from inside it" } else { "on it" };
                let message = format!("{shown} has no port `{port}` that can be read {side}");
                let codes = unreadable_codes(pipe.element);
                self.report_about(port, "xproc/unknown-port", pipe.element, message, codes)
                    .suggest(port, ports.names)
                    .related(provider, "the step is here");
            }
            None if self.is_version_3() && ports.primary == Primary::Absent => {
                let message = format!("this pipe names no port, and {shown} has no primary one that can be read here");
                self.report("xproc/pipe-without-default", pipe.element, message, ["", "XS0068"])
                    .suggest("", ports.names);
            }
            _ => {}
        }
    }

    /// Reports a name that cannot be read from, and then returns an unknown source.
    fn source_named(&mut self, name: &'a str, pipe: &Pipe<'a>) -> ReadablePort<'a> {
        let message = match self.step_named(name) {
            Some(ReadablePort::After(step)) if Some(step) == pipe.reader && self.is_version_3() => {
                format!("the step `{name}` cannot read from itself")
            }
            Some(source) => return source,
            None => format!("no step named `{name}` is in scope here"),
        };
        let known = self.step_names(pipe.reader);
        self.report_about(name, "xproc/unknown-step", pipe.element, message, unreadable_codes(pipe.element))
            .suggest(name, known);
        ReadablePort::Unknown
    }

    fn connect(&mut self, pipe: &Pipe<'a>, step: Node<'a>) {
        let is_sibling_variable =
            |reader: &Node<'a>| xproc_name(*reader) == "variable" && reader.parent() == step.parent();
        match pipe.reader.filter(is_sibling_variable) {
            Some(variable)
                if !self.is_version_3() && !self.variables.stands_after_a_step(variable) && !is_conditional(step) =>
            {
                let message = format!(
                    "a variable cannot read from {}, a step of its own container",
                    super::graph::describe(step)
                );
                self.report("xproc/variable-reads-sibling", pipe.element, message, ["XS0019", ""])
                    .related(step, "the step is here");
            }
            _ => self.depend(pipe.element, step, Reason::Pipe),
        }
    }

    /// The nearest step or container of a name.
    fn step_named(&self, name: &str) -> Option<ReadablePort<'a>> {
        self.step_scopes.iter().rev().filter(|_| !name.is_empty()).find_map(|step_scope| {
            match step_scope.steps.get(name).map(Vec::as_slice) {
                Some([only]) => Some(ReadablePort::After(*only)),
                Some(_) => Some(ReadablePort::Unknown),
                None => (token(step_scope.container, "name") == Some(name))
                    .then_some(ReadablePort::Inside(step_scope.container)),
            }
        })
    }

    fn step_names(&self, except: Option<Node<'a>>) -> Vec<&'a str> {
        // Looking for the nearest of many names, for each of many errors, would be quadratic.
        const COMPARED: usize = 1000;
        let steps = self
            .step_scopes
            .iter()
            .flat_map(|step_scope| step_scope.steps.values().flatten().chain([&step_scope.container]));
        let names: Vec<_> = steps
            .filter(|step| Some(**step) != except)
            .filter_map(|step| token(*step, "name"))
            .take(COMPARED)
            .collect();
        if names.len() < COMPARED { names } else { Vec::new() }
    }

    pub(super) fn check_depends(&mut self, step: Node<'a>) {
        for name in common_attribute(step, "depends").into_iter().flat_map(|list| list.value().split_whitespace()) {
            match self.step_named(name) {
                Some(ReadablePort::After(other)) => self.depend(step, other, Reason::Depends),
                Some(_) => {}
                None => {
                    let (message, known) = (
                        format!("this step depends on `{name}`, but no step of that name is in scope"),
                        self.step_names(Some(step)),
                    );
                    self.report_about(name, "xproc/unknown-depends", step, message, ["", "XS0073"])
                        .suggest(name, known);
                }
            }
        }
    }
}

/// XProc 3 has a code of its own for a pipe in a `p:output`.
fn unreadable_codes(pipe: Node<'_>) -> [&'static str; 2] {
    let in_output = [Some(pipe), pipe.parent()].into_iter().flatten().any(|element| xproc_name(element) == "output");
    ["XS0022", if in_output { "XS0078" } else { "XS0022" }]
}

/// Whether inline content in this element has value templates.
fn expands_text(element: Node<'_>) -> bool {
    let nearest =
        [element].into_iter().chain(element.ancestors()).find_map(|above| common_attribute(above, "expand-text"));
    nearest.is_none_or(|switch| switch.value().trim() == "true")
}
