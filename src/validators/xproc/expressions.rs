//! Expressions, value templates and inline content: each reference is resolved, and becomes a dependency.

use super::Pipeline;
use super::graph::Reason;
use super::ports::ReadablePort;
use super::references::{ContextUsage, free_variables};
use crate::validators::pipelines::{
    Annotate, Name, P, UseWhen, common_attribute, expand, is_true, name_in, use_when, xproc_name,
};
use crate::xml::{Node, NodeKind, chars};
use crate::xpath::StaticContext;
use crate::xpath::syntax::{self, ExprSource, UNBOUND};

impl<'a> Pipeline<'a, '_> {
    /// `owner` is the element that has the text as content or in an attribute.
    pub(super) fn expression(&mut self, text: &'a str, owner: Node<'a>) -> ContextUsage {
        self.expression_with(text, owner, &|_| false)
    }

    /// `is_given` says which other names count as declared.
    pub(super) fn expression_with(
        &mut self,
        text: &'a str,
        owner: Node<'a>,
        is_given: &dyn Fn(Name<'a>) -> bool,
    ) -> ContextUsage {
        // Only the prefixes that the text uses, since a document may have thousands in scope at every expression.
        let words = text.split(|character| character == ':' || !chars::is_name_char(character));
        let words = words.map(|word| word.trim_start_matches(|character| !chars::is_name_start(character)));
        let declared =
            words.filter(|word| !word.is_empty()).filter_map(|word| Some((word, owner.resolve_prefix(word)?)));
        let statics = StaticContext {
            namespaces: declared.map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
            ..StaticContext::default()
        };
        let Some(tree) = ExprSource::new(text, &statics).expression().value else {
            self.mark_used(text, owner);
            return ContextUsage::default();
        };
        for reference in free_variables(&tree).into_iter().filter(|reference| reference.uri != Some(UNBOUND)) {
            let written = &text[reference.span.start as usize..reference.span.end as usize];
            let name = expand(owner, written);
            match self.variables.resolve(name) {
                Some(binding)
                    if self.is_version_3() && !binding.may_be_removed && xproc_name(binding.element) == "variable" =>
                {
                    self.depend(owner, binding.element, Reason::Reference);
                }
                None if !(is_given(name) || (self.is_version_3() && self.has_unresolved_import)) => {
                    let (message, known) =
                        (format!("no variable or option named ${written} is in scope here"), self.variables.names());
                    self.report_about(written, "xproc/undeclared-variable", owner, message, ["XD0023", "XS0107"])
                        .suggest(written, known);
                }
                _ => {}
            }
        }
        ContextUsage::of(&tree)
    }

    /// Whether an expression with no connection of its own reads the default readable port.
    pub(super) fn needs_context(&self, element: Node<'a>, usage: ContextUsage) -> bool {
        !self.is_version_3() || usage.focus || (usage.collection && is_true(element, "collection"))
    }

    /// Text in which braces hold expressions.
    pub(super) fn template(&mut self, mut text: &'a str, owner: Node<'a>, readable: ReadablePort<'a>) {
        while let Some((_, after)) = text.split_once('{') {
            if let Some(rest) = after.strip_prefix('{') {
                text = rest;
                continue;
            }
            let Some(length) = syntax::enclosed_length(after) else { return self.mark_used(after, owner) };
            if self.expression(&after[..length], owner).focus {
                self.read_default(owner, readable);
            }
            text = &after[length + 1..];
        }
    }

    pub(super) fn inline(&mut self, node: Node<'a>, expands: bool, readable: ReadablePort<'a>) {
        match (node.kind(), node.parent()) {
            (NodeKind::Text, Some(parent)) if expands => self.template(node.value(), parent, readable),
            (NodeKind::Element, _) if use_when(node) != UseWhen::Removed => self.visit(node, |pipeline| {
                let inside = common_attribute(node, "inline-expand-text")
                    .map_or(expands, |switch| switch.value().trim() == "true");
                for attribute in node.attributes() {
                    // Processors differ on whether the switch covers the attributes beside it.
                    match (expands, inside) {
                        (true, true) => pipeline.template(attribute.value(), node, readable),
                        (false, false) => {}
                        _ => pipeline.mark_used(attribute.value(), node),
                    }
                }
                node.children().for_each(|child| pipeline.inline(child, inside, readable));
            }),
            _ => {}
        }
    }

    /// Marks as used each variable whose `$name` is in text that may or may not be XPath.
    pub(super) fn mark_used(&mut self, text: &'a str, owner: Node<'a>) {
        for after in text.split('$').skip(1) {
            let name = &after[..after.find(|next| !chars::is_name_char(next)).unwrap_or(after.len())];
            self.variables.resolve(expand(owner, name));
        }
    }

    /// A processor may evaluate its own attributes, as one that logs `px:message="{$name}"` does.
    pub(super) fn mark_used_in_extensions(&mut self, element: Node<'a>) {
        for attribute in element.attributes().filter(|attribute| !matches!(attribute.namespace_uri(), "" | P)) {
            self.mark_used(attribute.value(), element);
        }
    }

    pub(super) fn mark_used_in_subtree(&mut self, step: Node<'a>) {
        for node in [step].into_iter().chain(step.descendants()) {
            [node]
                .into_iter()
                .chain(node.attributes())
                .for_each(|leaf| self.mark_used(leaf.value(), leaf.parent().unwrap_or(step)));
        }
    }

    /// `p:namespaces` names a variable without a `$`.
    pub(super) fn mark_used_by_namespaces(&mut self, namespaces: Node<'a>) {
        name_in(namespaces, "binding").into_iter().for_each(|name| _ = self.variables.resolve(name));
        self.mark_used(namespaces.attribute_value("element").unwrap_or_default(), namespaces);
    }
}
