//! Expressions, value templates and inline content: each reference is resolved, and becomes a dependency.

use super::Pipeline;
use super::graph::Reason;
use super::ports::Readable;
use super::references::{Usage, free_variables};
use crate::validators::pipelines::{
    Explain, Name, P, Presence, common_attribute, expand, is_true, name_in, presence, xproc_name,
};
use crate::xml::{Node, NodeKind, chars};
use crate::xpath::StaticContext;
use crate::xpath::syntax::{self, ExprSource, UNBOUND};

impl<'a> Pipeline<'a, '_> {
    /// `holder` is the element that the text stands in or on.
    pub(super) fn expression(&mut self, text: &'a str, holder: Node<'a>) -> Usage {
        self.expression_with(text, holder, &|_| false)
    }

    /// `is_given` says which other names count as declared.
    pub(super) fn expression_with(
        &mut self,
        text: &'a str,
        holder: Node<'a>,
        is_given: &dyn Fn(Name<'a>) -> bool,
    ) -> Usage {
        // Only the prefixes that the text uses, since a document may have thousands in scope at every expression.
        let words = text.split(|character| character == ':' || !chars::is_name_char(character));
        let words = words.map(|word| word.trim_start_matches(|character| !chars::is_name_start(character)));
        let declared =
            words.filter(|word| !word.is_empty()).filter_map(|word| Some((word, holder.resolve_prefix(word)?)));
        let statics = StaticContext {
            namespaces: declared.map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
            ..StaticContext::default()
        };
        let Some(tree) = ExprSource::new(text, &statics).expression().value else {
            self.mention(text, holder);
            return Usage::default();
        };
        for reference in free_variables(&tree).into_iter().filter(|reference| reference.uri != Some(UNBOUND)) {
            let written = &text[reference.span.start as usize..reference.span.end as usize];
            let name = expand(holder, written);
            match self.variables.resolve(name) {
                Some(binding)
                    if self.is_three() && !binding.is_doubtful && xproc_name(binding.element) == "variable" =>
                {
                    self.depend(holder, binding.element, Reason::Reference);
                }
                None if !(is_given(name) || (self.is_three() && self.lacks_an_import)) => {
                    let (message, known) =
                        (format!("no variable or option named ${written} is in scope here"), self.variables.names());
                    self.report_about(written, "xproc/undeclared-variable", holder, message, ["XD0023", "XS0107"])
                        .suggest(written, known);
                }
                _ => {}
            }
        }
        Usage::of(&tree)
    }

    /// Whether an expression with no connection of its own reads the default readable port.
    pub(super) fn needs_context(&self, element: Node<'a>, usage: Usage) -> bool {
        !self.is_three() || usage.focus || (usage.collection && is_true(element, "collection"))
    }

    /// Text in which braces hold expressions.
    pub(super) fn template(&mut self, mut text: &'a str, holder: Node<'a>, readable: Readable<'a>) {
        while let Some((_, after)) = text.split_once('{') {
            if let Some(rest) = after.strip_prefix('{') {
                text = rest;
                continue;
            }
            let Some(length) = syntax::enclosed_length(after) else { return self.mention(after, holder) };
            if self.expression(&after[..length], holder).focus {
                self.read_default(holder, readable);
            }
            text = &after[length + 1..];
        }
    }

    pub(super) fn inline(&mut self, node: Node<'a>, expands: bool, readable: Readable<'a>) {
        match (node.kind(), node.parent()) {
            (NodeKind::Text, Some(parent)) if expands => self.template(node.value(), parent, readable),
            (NodeKind::Element, _) if presence(node) != Presence::Removed => self.visit(node, |pipeline| {
                let inside = common_attribute(node, "inline-expand-text")
                    .map_or(expands, |switch| switch.value().trim() == "true");
                for attribute in node.attributes() {
                    // Processors differ on whether the switch covers the attributes beside it.
                    match (expands, inside) {
                        (true, true) => pipeline.template(attribute.value(), node, readable),
                        (false, false) => {}
                        _ => pipeline.mention(attribute.value(), node),
                    }
                }
                node.children().for_each(|child| pipeline.inline(child, inside, readable));
            }),
            _ => {}
        }
    }

    /// Marks as used each variable whose `$name` is in text that may or may not be XPath.
    pub(super) fn mention(&mut self, text: &'a str, holder: Node<'a>) {
        for after in text.split('$').skip(1) {
            let name = &after[..after.find(|next| !chars::is_name_char(next)).unwrap_or(after.len())];
            self.variables.resolve(expand(holder, name));
        }
    }

    /// A processor may evaluate its own attributes, as one that logs `px:message="{$name}"` does.
    pub(super) fn mention_extensions(&mut self, element: Node<'a>) {
        for attribute in element.attributes().filter(|attribute| !matches!(attribute.namespace_uri(), "" | P)) {
            self.mention(attribute.value(), element);
        }
    }

    pub(super) fn mention_all_in(&mut self, step: Node<'a>) {
        for node in [step].into_iter().chain(step.descendants()) {
            [node]
                .into_iter()
                .chain(node.attributes())
                .for_each(|leaf| self.mention(leaf.value(), leaf.parent().unwrap_or(step)));
        }
    }

    /// `p:namespaces` names a variable without a `$`.
    pub(super) fn mention_binding(&mut self, namespaces: Node<'a>) {
        name_in(namespaces, "binding").into_iter().for_each(|name| _ = self.variables.resolve(name));
        self.mention(namespaces.attribute_value("element").unwrap_or_default(), namespaces);
    }
}
