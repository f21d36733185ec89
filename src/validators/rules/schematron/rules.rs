//! Patterns, their rules and their assertions.

use super::assembly::{is_abstract, substituted};
use super::variables::is_let;
use super::{Arguments, ISO, Pattern, Schema, token};
use crate::diagnostic::Severity;
use crate::validators::rules::build::{Statics, Text};
use crate::validators::rules::model::{Check, Context, Group, Labels, Report, RuleInfo, severity_named};
use crate::xml::{Node, chars};
use crate::xpath::compile::{current_name, pattern_to_expression};
use crate::xpath::ir::{self, ItemClass, Slot};
use crate::xpath::syntax::{Expr, Name};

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
        let question = documents.and_then(|documents| self.tree(documents, &pattern.arguments));
        let documents = question.map(|tree| self.builder().question(&tree.with_current()));
        let mut labels = labels(pattern.element, &["id", "role"]);
        let title = pattern.content.iter().rfind(|node| node.is_element(ISO, "title"));
        labels.extend(title.map(|title| ("name", chars::normalize_space(&title.string_value()).into_owned())));
        let rules = pattern.content.iter().filter(|node| node.is_element(ISO, "rule") && !is_abstract(**node));
        let contexts = rules.filter_map(|rule| self.context(pattern, *rule, documents.is_none())).collect();
        Group { first_match: pattern.element.local_name() == "pattern", documents, contexts, labels }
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
    fn context(&mut self, pattern: &Pattern<'t>, rule: Node<'t>, at_home: bool) -> Option<Context> {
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
        let site = Site { pattern, rule, context: text.map_or("", |text| text.joined(self.builder().store)) };
        let mut placed_variables = Vec::new();
        let checks = self.checks(site, anchor, at_home && visit_each.is_none(), &mut placed_variables);
        let counts_siblings = !placed_variables.is_empty() || checks.iter().any(Check::needs_position);
        let mut labels = labels(rule, &["id", "role", "flag"]);
        labels.push(("context", site.context.into()));
        let slots = self.builder().compiler.end_frame();
        let context = Context::new(nodes?, checks, slots);
        Some(Context {
            is_pattern: true,
            selection_slots,
            anchor: Some(anchor),
            visit_each,
            counts_siblings,
            placed_variables,
            labels,
            ..context
        })
    }

    fn selection(&mut self, pattern: &Text<'t>, statics: Statics<'t>) -> Option<ir::Selection> {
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
        at_home: bool,
        placed: &mut Vec<(Slot, ir::Expr)>,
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
                    placed.push((compiler.bind(name, value.facts.class), value));
                } else {
                    compiler.bind_lazily(name, &value, anchor, at_home);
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
                self.builder().clash(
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
        let written = text.map_or("", |text| text.joined(self.builder().store));
        let message = self.message(assertion, arguments);
        let stated = [assertion, site.rule]
            .into_iter()
            .flat_map(|holder| ["severity", "role", "flag"].map(|name| holder.attribute(name)));
        let stated =
            stated.flatten().find(|word| severity_named(word.value()).is_some() || self.is_reference(*word, arguments));
        let fixed = stated.map_or(Some(Severity::Error), |word| {
            severity_named(substituted(word, arguments).joined(self.builder().store))
        });
        let mut report = Report {
            message: self.builder().template(&message),
            subject: self.expression(assertion.attribute("subject").or(site.rule.attribute("subject")), arguments),
            severity: self.expression(stated.filter(|_| fixed.is_none()), arguments),
            diagnostics: self.references(assertion, "diagnostics", "diagnostic", arguments),
            properties: self.references(assertion, "properties", "property", arguments),
            labels: labels(assertion, &["id", "role", "flag", "severity", "see"]),
        };
        report.labels.push(("test", written.into()));

        let next = self.builder().ruleset.rules.len();
        let rule = *self.rules.entry([site.pattern.element, site.rule, assertion]).or_insert(next);
        if rule == next {
            let builder = self.builder();
            let id = token(assertion, "id")
                .filter(|id| !id.is_empty())
                .map_or_else(|| made_id(site, assertion, written), str::to_owned);
            let mut info = RuleInfo::new(id, fixed.unwrap_or(Severity::Error), builder.span(assertion));
            info.summary = builder.summary(&message);
            info.help = token(assertion, "see").or(token(site.rule, "see")).map(|address| format!("see {address}"));
            match fixed {
                Some(_) => builder.ruleset.rules.push(info),
                None => {
                    builder.ruleset.rules.extend(Severity::ALL.map(|severity| RuleInfo { severity, ..info.clone() }))
                }
            }
        }
        Some(Check { rule, test: Some((test?, assertion.local_name() == "report")), report: Box::new(report) })
    }

    /// Whether a severity is given by a variable, or by a parameter that holds one.
    fn is_reference(&mut self, word: Node<'t>, arguments: &Arguments<'t>) -> bool {
        let text = substituted(word, arguments).joined(self.builder().store).trim();
        severity_named(text).is_some() || text.strip_prefix('$').is_some_and(chars::is_name)
    }
}

pub fn labels(element: Node<'_>, names: &[&'static str]) -> Labels {
    names.iter().filter_map(|name| Some((*name, element.attribute_value(name)?.to_owned()))).collect()
}

/// An id that only an edit of the assertion's own test, its context or the id above it changes. Baselines store it, so
/// the hash is FNV-1a, which is the same in every version.
fn made_id(site: Site<'_, '_>, assertion: Node<'_>, test: &str) -> String {
    let parts = [site.context, assertion.local_name(), test].map(chars::normalize_space).join("\n");
    let hash = parts.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let family = token(site.rule, "id").or(token(site.pattern.element, "id")).unwrap_or(assertion.local_name());
    format!("{family}-{hash:08x}")
}
