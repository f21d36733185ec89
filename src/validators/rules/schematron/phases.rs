//! Phases: which patterns are run, under which variables.

use super::variables::{Declared, lets};
use super::{Arguments, ISO, Pattern, Schema, token};
use crate::diagnostic::{Diagnostic, suggest};
use crate::validators::rules::model::{DocumentExpr, Phase};
use crate::xml::Node;
use crate::xslt::builder::{INVALID, LocatedText};

impl<'t> Schema<'_, 't> {
    pub(super) fn compile(&mut self, patterns: &[Pattern<'t>]) {
        let phases = self.chosen_phases();
        let declarations = self.xslt.declarations(&self.top.clone());
        let mut outermost = lets(&self.top);
        outermost.extend(self.top_level("param"));
        outermost.retain(|node| node.namespace_uri() == ISO);
        let mut globals = self.declare(&outermost);
        self.declare_imported(&declarations.variables, &mut globals);
        self.show(&globals);
        let functions = self.xslt.declare_functions(&declarations.functions);

        let none = Arguments::default();
        for (index, phase) in phases.into_iter().enumerate() {
            let content = phase.map(|phase| self.content(phase)).unwrap_or_default();
            let phase_lets = self.declare(&lets(&content));
            let mut pattern_lets: Vec<Vec<Declared<'t>>> =
                patterns.iter().map(|pattern| self.declare(&lets(&pattern.content))).collect();
            let mut hidden = self.show_fallbacks(&pattern_lets, &phase_lets);
            if index == 0 {
                // To XSLT-based tools a phase's variables are global, so the schema's own may use them.
                let unshadowing = self.show_unless_shadowing(&phase_lets);
                self.define_all(&mut globals, &none, true);
                self.xslt.define_functions(&functions);
                self.xslt.define_keys(&declarations.keys);
                self.hide(unshadowing);
            }
            let when = phase.filter(|_| self.asks_any_phase()).and_then(|phase| self.document_expr(phase, "when"));
            hidden.extend(self.enter(&mut { phase_lets }, &none, true));
            let mut compiled =
                Phase { when, within: phase.and_then(|phase| self.document_expr(phase, "from")), groups: Vec::new() };
            let active = phase.map(|_| self.active(&content, patterns));
            for (pattern, own) in patterns.iter().zip(&mut pattern_lets) {
                if active
                    .as_ref()
                    .is_none_or(|active| token(pattern.element, "id").is_some_and(|id| active.contains(&id)))
                {
                    let outer = self.enter(own, &pattern.arguments, false);
                    compiled.groups.push(self.group(pattern));
                    self.hide(outer);
                }
            }
            self.define_borrowed(patterns, &mut pattern_lets);
            self.hide(hidden);
            self.outline.phases.push(compiled);
        }
    }

    fn phase_name(&self) -> &'t str {
        let known = |name: &&str| {
            name.starts_with('#') || self.top_level("phase").iter().any(|phase| token(*phase, "id") == Some(name))
        };
        // A name that this schema lacks may be another's; the command line checks that one has it.
        let asked = self.asked_phase.filter(known).filter(|name| *name != "#DEFAULT");
        asked.or(token(self.root, "defaultPhase")).unwrap_or("#ALL")
    }

    fn asks_any_phase(&self) -> bool {
        self.phase_name() == "#ANY"
    }

    /// The phases to try in turn; `None` is all patterns.
    fn chosen_phases(&mut self) -> Vec<Option<Node<'t>>> {
        let phases = self.top_level("phase");
        let ids: Vec<_> = phases.iter().filter_map(|phase| token(*phase, "id")).collect();
        self.outline.phase_names = ids.iter().chain(&["#ALL", "#DEFAULT", "#ANY"]).map(|id| (*id).to_owned()).collect();
        match self.phase_name() {
            "#ANY" => {
                phases.into_iter().filter(|phase| phase.attribute("when").is_some()).map(Some).chain([None]).collect()
            }
            name if name.starts_with('#') => vec![None],
            name => {
                let found = phases.into_iter().find(|phase| token(*phase, "id") == Some(name));
                if found.is_none() {
                    self.unknown("phase", name, ids, self.root.attribute("defaultPhase").unwrap_or(self.root));
                }
                vec![found]
            }
        }
    }

    /// The ids of the patterns that a phase turns on.
    fn active(&mut self, phase: &[Node<'t>], patterns: &[Pattern<'t>]) -> Vec<&'t str> {
        let known: Vec<_> = patterns.iter().filter_map(|pattern| token(pattern.element, "id")).collect();
        let mut ids = Vec::new();
        for active in phase.iter().filter(|node| node.is_element(ISO, "active")) {
            let Some(reference) = active.attribute("pattern").or_else(|| active.attribute("group")) else {
                self.builder().error(INVALID, "<active> needs the attribute `pattern`", *active);
                continue;
            };
            let id = reference.value().trim();
            if !known.contains(&id) && !self.by_id.contains_key(&("pattern", id)) {
                self.unknown("pattern", id, known.clone(), reference);
            }
            ids.push(id);
        }
        ids
    }

    fn unknown(&mut self, kind: &str, id: &str, known: Vec<&str>, at: Node<'t>) {
        let error = self.builder().diagnostic("ruleset/unknown-id", format!("no {kind} has the id \"{id}\""), at);
        let help = suggest::nearest(id, known).map(|nearest| format!("did you mean `{nearest}`?"));
        self.builder().errors.push(Diagnostic { help, ..error });
    }

    fn document_expr(&mut self, element: Node<'t>, attribute: &str) -> Option<DocumentExpr> {
        let statics = self.statics(element);
        let tree = self.builder().parse(&LocatedText::of(element.attribute(attribute)?), statics)?;
        Some(DocumentExpr::compile(self.builder(), &tree.with_current()))
    }
}
