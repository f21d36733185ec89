//! Atomic steps: their inputs, and the options that are set on them.

use foldhash::HashMap;

use super::Pipeline;
use super::connections::is_connected;
use super::ports::ReadablePort;
use super::roles::Misplaced;
use crate::validators::pipelines::{
    Annotate, Name, P, Ports, Primary, Signature, common_attribute, is_conditional, is_true, name_in,
    pipeline_children, token, xproc_name,
};
use crate::xml::{Node, NodeKind, XML_NAMESPACE};

/// Attributes of XProc's own steps that set no option.
const COMMON_ATTRIBUTES: &[&str] = &["depends", "timeout", "message", "use-when", "expand-text"];
/// The options of standard steps whose value the step evaluates as XPath.
const EVALUATED_OPTIONS: &[&str] =
    &["match", "select", "test", "replace", "label", "group-adjacent", "sort-key", "key"];
const STEP_CONTENT: &[&str] =
    &["input", "with-input", "run-input", "with-option", "run-option", "with-param", "output", "log"];

impl<'a> Pipeline<'a, '_> {
    pub(super) fn atomic_step(&mut self, step: Node<'a>, readable: ReadablePort<'a>) {
        let (signature, is_run) = (self.signature(step), self.is_version_3() && xproc_name(step) == "run");
        if signature.is_none() && !is_run {
            // It may be a processor's own compound step, with ports and scopes that cannot be known.
            if pipeline_children(step)
                .any(|child| !STEP_CONTENT.contains(&xproc_name(child)) && xproc_name(child) != "variable")
            {
                return self.mark_used_in_subtree(step);
            }
            if xproc_name(step) == "in-scope-names" {
                self.variables.use_all();
            }
        }
        let mut set = self.shortcuts(step, signature.as_deref(), readable);
        for child in pipeline_children(step) {
            self.visit(child, |pipeline| match xproc_name(child) {
                "input" | "with-input" | "run-input" => _ = pipeline.connection(child, Some(step), readable),
                "with-option" | "run-option" | "with-param" => {
                    pipeline.with_option(child, step, signature.as_deref(), &mut set, readable)
                }
                "variable" => pipeline.report_misplaced(child, Misplaced::Inside(step)),
                _ => {}
            });
        }
        let (primary, kinds) = match signature {
            _ if is_run => (Ports::declared(step, "run-input").primary, ["run-input"; 2]),
            Some(signature) => (signature.inputs.primary, ["input", "with-input"]),
            None => return,
        };
        let Primary::Named(primary) = primary else { return };
        let feeds = |input: &Node<'a>| {
            kinds.contains(&xproc_name(*input)) && token(*input, "port").is_none_or(|port| port == primary)
        };
        if !pipeline_children(step).filter(feeds).any(is_connected) {
            self.read_default(step, readable);
        }
    }

    pub(super) fn message(&mut self, step: Node<'a>, readable: ReadablePort<'a>) {
        common_attribute(step, "message")
            .into_iter()
            .for_each(|message| self.template(message.value(), step, readable));
    }

    /// Checks the options that are set by attributes, and returns them by name.
    fn shortcuts(
        &mut self,
        step: Node<'a>,
        signature: Option<&Signature<'a>>,
        readable: ReadablePort<'a>,
    ) -> HashMap<Name<'a>, Node<'a>> {
        let mut set = HashMap::default();
        for attribute in step.attributes() {
            let (name, value) = ((attribute.namespace_uri(), attribute.local_name()), attribute.value());
            let is_shortcut = match name {
                ("", "name") | (P | XML_NAMESPACE, _) => false,
                ("", local) => {
                    step.namespace_uri() != P
                        || !(local == "use-when" || self.is_version_3() && COMMON_ATTRIBUTES.contains(&local))
                }
                _ => signature.is_some_and(|signature| signature.option(name).is_some()),
            };
            if could_be_evaluated(signature, name) {
                self.mark_used(value, step);
            }
            if !is_shortcut {
                continue;
            }
            set.insert(name, attribute);
            let Some(signature) = signature.filter(|_| self.is_version_3()) else { continue };
            self.check_not_static(signature, name, step);
            if !signature.takes_map_or_array(name) {
                self.template(value, step, readable);
            } else if self.expression(value, step).focus {
                self.read_default(step, readable);
            }
        }
        set
    }

    fn with_option(
        &mut self,
        element: Node<'a>,
        step: Node<'a>,
        signature: Option<&Signature<'a>>,
        set: &mut HashMap<Name<'a>, Node<'a>>,
        readable: ReadablePort<'a>,
    ) {
        let (name, select) = (name_in(element, "name"), element.attribute_value("select").unwrap_or_default());
        let is_version_3 = self.is_version_3();
        // Processors of 1.0 let an option use those set before it on the same step.
        let usage = self.expression_with(select, element, &|name| !is_version_3 && set.contains_key(&name));
        if name.is_some_and(|name| could_be_evaluated(signature, name)) {
            self.mark_used(select, element);
        }
        if !self.connection(element, Some(step), readable) && self.needs_context(element, usage) {
            self.read_default(element, readable);
        }
        let Some(name) = name.filter(|_| xproc_name(element) != "with-param" && !is_conditional(element)) else {
            return;
        };
        if let Some(earlier) = set.insert(name, element) {
            let codes = if earlier.kind() == NodeKind::Attribute { ["XS0027"; 2] } else { ["XS0004", "XS0080"] };
            let message =
                format!("the option `{}` is set twice on this step", token(element, "name").unwrap_or_default());
            self.report("xproc/duplicate-with-option", element, message, codes).related(earlier, "it is set here too");
        }
        if let Some(signature) = signature.filter(|_| self.is_version_3()) {
            self.check_not_static(signature, name, element);
        }
    }

    fn check_not_static(&mut self, signature: &Signature<'a>, name: Name<'a>, at: Node<'a>) {
        if let Some(option) =
            signature.option(name).filter(|option| is_true(*option, "static") && !is_conditional(*option))
        {
            let message = format!(
                "the option `{}` is static, so a call cannot set it",
                token(option, "name").unwrap_or_default()
            );
            self.report_about(name.1, "xproc/static-option-set", at, message, ["", "XS0092"])
                .related(option, "it is declared here");
        }
    }
}

/// What a step that is not standard does with an option cannot be known.
fn could_be_evaluated(signature: Option<&Signature<'_>>, name: Name<'_>) -> bool {
    signature.is_none_or(|signature| signature.declaration.is_some()) || EVALUATED_OPTIONS.contains(&name.1)
}
