//! The effective call of a scenario that runs, against the declaration of its step.

use foldhash::{HashMap, HashSet};

use super::target::{declared, lexical_name};
use super::{Suite, children_named};
use crate::validators::pipelines::{Annotate, Name, is_annotation, is_true, name_in, token, xproc_name};
use crate::xml::{Node, NodeKind, chars};

#[derive(Clone, Default)]
pub struct StepCall<'a> {
    /// The `x:call` that gives the step.
    step: Option<Node<'a>>,
    inputs: Vec<Node<'a>>,
    options: Vec<Node<'a>>,
    /// An error that was already reported leaves the called step unknown.
    pub is_unknown: bool,
}

impl<'a> StepCall<'a> {
    pub fn overlay(&mut self, call: Node<'a>) {
        self.step = call.attribute("step").map(|_| call).or(self.step);
        for (given, kind, key) in [(&mut self.inputs, "input", "port"), (&mut self.options, "option", "name")] {
            let replaced: HashSet<_> = children_named(call, kind).map(|own| own.attribute_value(key)).collect();
            given.retain(|inherited| !replaced.contains(&inherited.attribute_value(key)));
            given.extend(children_named(call, kind));
        }
    }
}

impl<'a> Suite<'a, '_> {
    pub(super) fn check_call(&mut self, scenario: Node<'a>, call: &StepCall<'a>, expectations: &[Node<'a>]) {
        if call.is_unknown {
            return;
        }
        let Some(call_element) = call.step else {
            self.reporter.add(
                "xspec/no-step-called",
                scenario,
                "this scenario expects a result, but calls no step".into(),
            );
            return;
        };
        self.called_step = self.called_step.or(call_element.attribute("step"));
        self.check_repeats("xspec/duplicate-input", &call.inputs, "port", |input| Some(("", token(input, "port")?)));
        self.check_repeats("xspec/duplicate-option", &call.options, "name", |option| name_in(option, "name"));
        call.inputs.iter().chain(&call.options).for_each(|given| self.check_documents(*given));
        let Some(declaration) = self.callable(call_element) else { return };
        self.check_inputs(scenario, call_element, call, declaration);
        self.check_options(scenario, call_element, call, declaration);
        self.check_ports("xspec/unknown-output-port", expectations, call_element, declaration, "output");
    }

    fn check_repeats(
        &mut self,
        rule: &'static str,
        given: &[Node<'a>],
        key: &str,
        name: impl Fn(Node<'a>) -> Option<Name<'a>>,
    ) {
        let mut seen = HashMap::default();
        for &element in given {
            if let Some(earlier) = name(element).and_then(|name| seen.insert(name, element)) {
                let message = format!(
                    "the {} `{}` is given twice",
                    element.local_name(),
                    token(element, key).unwrap_or_default()
                );
                self.reporter.add(rule, element, message).related(earlier, "it is given here too");
            }
        }
    }

    fn check_documents(&mut self, given: Node<'a>) {
        let documents = declared(given, "document").count();
        let is_other = |child: &Node<'a>| match child.kind() {
            NodeKind::Element => xproc_name(*child) != "document",
            kind => kind == NodeKind::Text && !chars::trim(child.value()).is_empty(),
        };
        let problem = match ["href", "select", "as"].into_iter().find(|name| given.attribute(name).is_some()) {
            _ if documents == 0 => return,
            Some(attribute) => format!("cannot have both a p:document and `{attribute}`"),
            None if given.children().any(|child| is_other(&child)) => {
                "cannot have other content beside a p:document".into()
            }
            None if documents > 1 && given.local_name() == "option" => "can have only one p:document".into(),
            None => return,
        };
        self.reporter.add("xspec/p-document-misuse", given, format!("<{}> {problem}", given.qualified_name()));
    }

    /// Reports each element whose `port` the declaration lacks.
    fn check_ports(
        &mut self,
        rule: &'static str,
        users: &[Node<'a>],
        call_element: Node<'a>,
        declaration: Node<'a>,
        kind: &'static str,
    ) {
        let ports: Vec<_> = declared(declaration, kind).filter_map(|port| token(port, "port")).collect();
        for &user in users {
            if let Some(port) = token(user, "port").filter(|port| !ports.contains(port)) {
                let message = format!("{} has no {kind} port `{port}`", step_name(call_element));
                self.reporter
                    .add(rule, user, message)
                    .suggest(port, ports.iter().copied())
                    .related(declaration, "the step is declared here");
            }
        }
    }

    fn check_inputs(&mut self, scenario: Node<'a>, call_element: Node<'a>, call: &StepCall<'a>, declaration: Node<'a>) {
        self.check_ports("xspec/unknown-input-port", &call.inputs, call_element, declaration, "input");
        let step = step_name(call_element);
        for input in declared(declaration, "input") {
            let port = token(input, "port").unwrap_or_default();
            if !call.inputs.iter().any(|given| token(*given, "port") == Some(port)) {
                let has_default =
                    input.attribute("href").is_some() || input.child_elements().any(|child| !is_annotation(child));
                if !has_default && !is_true(input, "sequence") {
                    let message = format!("this scenario gives nothing to the input `{port}` of {step}");
                    self.reporter
                        .add_about(port, "xspec/missing-input", scenario, message)
                        .related(input, "the port is declared here");
                    continue;
                }
                let message = format!(
                    "the input `{port}` of {step} is left {}",
                    if has_default { "to its default" } else { "empty" }
                );
                self.reporter.add_about(port, "xspec/input-default-omitted", scenario, message);
            }
            if let Some(condition) = input.attribute("use-when").or(declaration.attribute("use-when")) {
                let message = format!("XSpec assumes that {step} has the input `{port}`, whatever its `use-when` says");
                self.reporter
                    .add("xspec/conditional-input", call_element, message)
                    .related(condition, "the condition is here");
            }
        }
    }

    fn check_options(
        &mut self,
        scenario: Node<'a>,
        call_element: Node<'a>,
        call: &StepCall<'a>,
        declaration: Node<'a>,
    ) {
        let (step, options) = (step_name(call_element), declared(declaration, "option"));
        for &given in &call.options {
            let (Some(name), Some(written)) = (name_in(given, "name"), token(given, "name")) else { continue };
            let is_it = |option: &Node<'a>| name_in(*option, "name") == Some(name);
            let of_library =
                || self.target.iter().flat_map(|target| target.library_options.iter().copied()).find(is_it);
            match options.clone().find(is_it).or_else(of_library) {
                Some(option) if option.parent() == Some(declaration) && !is_true(option, "static") => {}
                Some(option) => {
                    let message = format!("the option `{written}` is static, so a scenario cannot set it");
                    self.reporter.add("xspec/static-option", given, message).related(option, "it is declared here");
                }
                None => {
                    let known: Vec<_> = options
                        .clone()
                        .filter_map(|option| Some(lexical_name(name_in(option, "name")?, given)))
                        .collect();
                    let message = format!("{step} has no option `{written}`");
                    self.reporter
                        .add("xspec/unknown-option", given, message)
                        .suggest(written, known.iter().map(String::as_str));
                }
            }
        }
        for option in options.filter(|option| is_true(*option, "required") && option.attribute("use-when").is_none()) {
            if !call.options.iter().any(|given| name_in(*given, "name") == name_in(option, "name")) {
                let name = token(option, "name").unwrap_or_default();
                let message = format!("this scenario does not set the required option `{name}` of {step} (err:XS0018)");
                self.reporter
                    .add_about(name, "xspec/missing-option", scenario, message)
                    .related(option, "it is declared here");
            }
        }
    }
}

fn step_name(call: Node<'_>) -> &str {
    token(call, "step").unwrap_or_default()
}
