//! Patterns, their rules and their assertions.

use super::assembly::{is_abstract, substituted};
use super::variables::is_let;
use super::{Arguments, ISO, Pattern, Schema, token};
use crate::diagnostic::{Rule, Severity};
use crate::validators::interface::TraceAttributes;
use crate::validators::rules::model::{Check, Context, DocumentExpr, FailureReport, Group, severity_named, template};
use crate::xml::{Node, chars};
use crate::xpath::compile::{current_name, pattern_to_expression};
use crate::xpath::ir::{self, ItemClass, Slot};
use crate::xpath::syntax::{Expr, Name};
use crate::xslt::builder::{LocatedText, Statics};

/// Where an assertion stands.
#[derive(Clone, Copy)]
struct Site<'p, 't> {
    pattern: &'p Pattern<'t>,
    rule: Node<'t>,
    context: &'t str,
}

impl<'t> Schema<'_, 't> {
    pub(super) fn group(&mut self, pattern: &Pattern<'t>) -> Group {
        let documents = pattern.element.attribute("documents").or_else(|| pattern.template?.attribute("documents"));
        let tree = documents.and_then(|documents| self.tree(documents, &pattern.arguments));
        let documents = tree.map(|tree| DocumentExpr::compile(self.builder(), &tree.with_current()));
        let mut attributes = attributes(pattern.element, &["id", "role"]);
        let title = pattern.content.iter().rfind(|node| node.is_element(ISO, "title"));
        attributes.extend(title.map(|title| ("name", chars::normalize_space(&title.string_value()).into_owned())));
        let rules = pattern.content.iter().filter(|node| node.is_element(ISO, "rule") && !is_abstract(**node));
        let contexts = rules.filter_map(|rule| self.context(pattern, *rule, documents.is_none())).collect();
        Group { first_match: pattern.element.local_name() == "pattern", documents, contexts, attributes }
    }

    pub(super) fn tree(&mut self, attribute: Node<'t>, arguments: &Arguments<'t>) -> Option<Expr<'t>> {
        let statics = self.statics(attribute);
        self.builder().parse(&substituted(attribute, arguments), statics)
    }

    fn expression(&mut self, attribute: Option<Node<'t>>, arguments: &Arguments<'t>) -> Option<ir::Expr> {
        let tree = self.tree(attribute?, arguments)?;
        Some(self.builder().compiler.expression(&tree))
    }

    /// `at_home` says that the rule is run on the checked document.
    fn context(&mut self, pattern: &Pattern<'t>, rule: Node<'t>, in_checked_document: bool) -> Option<Context> {
        let (arguments, statics) = (&pattern.arguments, self.statics(rule));
        let text = self.xslt.required(rule, "context").map(|context| substituted(context, arguments));
        let nodes = text.as_ref().and_then(|text| self.selection(text, statics));
        let selection_slots = self.builder().compiler.frame_size();
        let visit_each = rule.attribute("visit-each").and_then(|each| self.tree(each, arguments));
        let visit_each = visit_each.map(|tree| self.builder().compiler.expression(&tree.with_current()));
        let anchor = self
            .builder()
            .compiler
            .bind(current_name(), if visit_each.is_some() { ItemClass::Any } else { ItemClass::Nodes });
        let site = Site { pattern, rule, context: text.map_or("", |text| text.joined(self.builder().arena)) };
        let mut positional_variables = Vec::new();
        let checks = self.checks(site, anchor, in_checked_document && visit_each.is_none(), &mut positional_variables);
        let counts_siblings = !positional_variables.is_empty() || checks.iter().any(Check::needs_position);
        let mut attributes = attributes(rule, &["id", "role", "flag"]);
        attributes.push(("context", site.context.into()));
        let slots = self.builder().compiler.end_frame();
        let context = Context::new(nodes?, checks, slots);
        Some(Context {
            is_pattern: true,
            selection_slots,
            anchor: Some(anchor),
            visit_each,
            counts_siblings,
            positional_variables,
            attributes,
            ..context
        })
    }

    fn selection(&mut self, pattern: &LocatedText<'t>, statics: Statics<'t>) -> Option<ir::Selection> {
        let builder = self.builder();
        let tree =
            pattern_to_expression(builder.parse(pattern, statics)?).map_err(|error| builder.xpath_error(error)).ok()?;
        builder.compiler.check_pattern(&tree);
        Some(builder.compiler.selection(&tree, &[]).0)
    }

    fn checks(
        &mut self,
        site: Site<'_, 't>,
        anchor: Slot,
        in_checked_document: bool,
        positional: &mut Vec<(Slot, ir::Expr)>,
    ) -> Vec<Check> {
        let content = self.content(site.rule);
        let mut parts: Vec<_> =
            content.into_iter().map(|node| (node, is_let(node).then(|| self.name_of(node)).flatten())).collect();
        // An assertion sees all of its rule's variables, unless an abstract rule brings a second of one name.
        if !self.repeats_a_name(&parts) {
            parts.sort_by_key(|(_, name)| name.is_none());
        }
        let mut checks = Vec::new();
        for (node, name) in parts {
            if let Some(name) = name {
                let value = self.value_of(node, &site.pattern.arguments);
                let compiler = &mut self.builder().compiler;
                if compiler.needs_position(&value) {
                    let value = compiler.expression(&value);
                    positional.push((compiler.bind(name, value.facts.class), value));
                } else {
                    compiler.bind_lazily(name, &value, anchor, in_checked_document);
                }
            } else if matches!(node.local_name(), "assert" | "report") {
                checks.extend(self.check(site, node));
            }
        }
        checks
    }

    fn repeats_a_name(&mut self, parts: &[(Node<'t>, Option<Name<'t>>)]) -> bool {
        let (mut seen, mut repeats) = (foldhash::HashMap::default(), false);
        for (node, name) in parts.iter().filter_map(|(node, name)| Some((*node, (*name)?))) {
            let Some((other, earlier)) = seen.insert(name.expanded(), (node, name)) else { continue };
            repeats = true;
            if other != node && other.parent() == node.parent() && node.namespace_uri() == ISO {
                self.builder().report_duplicate(
                    "ruleset/duplicate-local",
                    format!("two variables of one rule are named ${name}"),
                    name,
                    earlier,
                );
            }
        }
        repeats
    }

    fn check(&mut self, site: Site<'_, 't>, assertion: Node<'t>) -> Option<Check> {
        let (arguments, statics) = (&site.pattern.arguments, self.statics(assertion));
        let text = self.xslt.required(assertion, "test").map(|test| substituted(test, arguments));
        let test = text
            .as_ref()
            .and_then(|text| self.builder().parse(text, statics))
            .map(|tree| self.builder().compiler.expression(&tree));
        let written = text.map_or("", |text| text.joined(self.builder().arena));
        let message = self.message(assertion, arguments);
        let stated = [assertion, site.rule]
            .into_iter()
            .flat_map(|holder| ["severity", "role", "flag"].map(|name| holder.attribute(name)));
        let stated =
            stated.flatten().find(|word| severity_named(word.value()).is_some() || self.is_reference(*word, arguments));
        let fixed = stated.map_or(Some(Severity::Error), |word| {
            severity_named(substituted(word, arguments).joined(self.builder().arena))
        });
        let mut report = FailureReport {
            message: template(self.builder(), &message),
            subject: self.expression(assertion.attribute("subject").or(site.rule.attribute("subject")), arguments),
            severity: self.expression(stated.filter(|_| fixed.is_none()), arguments),
            diagnostics: self.references(assertion, "diagnostics", "diagnostic", arguments),
            properties: self.references(assertion, "properties", "property", arguments),
            attributes: attributes(assertion, &["id", "role", "flag", "severity", "see"]),
        };
        report.attributes.push(("test", written.into()));

        let next = self.outline.rules.len();
        let index = *self.rules.entry([site.pattern.element, site.rule, assertion]).or_insert(next);
        if index == next {
            let builder = &*self.xslt.builder;
            let own_id = token(assertion, "id").filter(|id| !id.is_empty());
            let id = own_id.map_or_else(|| generated_id(site, assertion, written), str::to_owned);
            let mut rule = Rule::new(id, fixed.unwrap_or(Severity::Error));
            rule.properties.has_generated_id = own_id.is_none();
            rule.span = Some(builder.span(assertion));
            rule.summary = builder.summary(&message);
            rule.url = token(assertion, "see").or(token(site.rule, "see")).map(str::to_owned);
            rule.help = rule.url.as_ref().map(|address| format!("see {address}"));
            let verb = if assertion.local_name() == "report" { "reports" } else { "asserts" };
            rule.expression = Some(["At ", site.context, ", it ", verb, ": ", written].concat());
            match fixed {
                Some(_) => self.outline.rules.push(rule),
                None => self.outline.rules.extend(Severity::ALL.map(|severity| Rule { severity, ..rule.clone() })),
            }
        }
        Some(Check { rule: index, test: Some((test?, assertion.local_name() == "report")), report: Box::new(report) })
    }

    /// Whether a severity is given by a variable, or by a parameter that holds one.
    fn is_reference(&mut self, word: Node<'t>, arguments: &Arguments<'t>) -> bool {
        let text = substituted(word, arguments).joined(self.builder().arena).trim();
        severity_named(text).is_some() || text.strip_prefix('$').is_some_and(chars::is_name)
    }
}

pub fn attributes(element: Node<'_>, names: &[&'static str]) -> TraceAttributes {
    names.iter().filter_map(|name| Some((*name, element.attribute_value(name)?.to_owned()))).collect()
}

/// An id that only an edit of the assertion's own test, its context or the id above it changes. Baselines store it, so
/// the hash is FNV-1a, which is the same in every version.
fn generated_id(site: Site<'_, '_>, assertion: Node<'_>, test: &str) -> String {
    let parts = [site.context, assertion.local_name(), test].map(chars::normalize_space).join("\n");
    let hash = parts.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let family = token(site.rule, "id").or(token(site.pattern.element, "id")).unwrap_or(assertion.local_name());
    format!("{family}-{hash:08x}")
}
