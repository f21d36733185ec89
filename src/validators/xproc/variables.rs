//! The variables and options in scope, and the rules on declaring them.

use foldhash::{HashMap, HashSet};

use super::Pipeline;
use super::ports::Readable;
use super::roles::Misplaced;
use crate::validators::pipelines::{
    Explain, Imports, Name, is_conditional, is_private, is_true, markup_named, name_in, token, xproc_name,
};
use crate::xml::Node;

#[derive(Default)]
pub struct Variables<'a> {
    /// The innermost is last.
    bindings: Vec<Binding<'a>>,
    by_name: HashMap<Name<'a>, Vec<usize>>,
    /// Bindings below this are outside the nearest declaration, and hidden unless static.
    floor: usize,
    after_a_step: HashSet<Node<'a>>,
}

#[derive(Clone, Copy)]
pub struct Binding<'a> {
    name: Name<'a>,
    pub element: Node<'a>,
    is_static: bool,
    /// `use-when` may remove it.
    pub is_doubtful: bool,
    is_used: bool,
}

/// What to go back to when a scope ends.
#[derive(Clone, Copy)]
pub struct Scope {
    bindings: usize,
    floor: usize,
}

impl<'a> Variables<'a> {
    pub fn enter(&self) -> Scope {
        Scope { bindings: self.bindings.len(), floor: self.floor }
    }

    pub fn enter_declaration(&mut self) -> Scope {
        let scope = self.enter();
        self.floor = self.bindings.len();
        scope
    }

    /// The positions of the visible bindings of a name, the nearest first.
    fn visible(&self, name: Name<'a>) -> impl Iterator<Item = usize> {
        let all = self.by_name.get(&name).into_iter().flatten().rev().copied();
        all.filter(|at| *at >= self.floor || self.bindings[*at].is_static)
    }

    /// Gives the nearest binding of a name, and marks as used all that could be meant.
    pub fn resolve(&mut self, name: Name<'a>) -> Option<Binding<'a>> {
        let mut candidates = Vec::new();
        for at in self.visible(name) {
            candidates.push(at);
            if !self.bindings[at].is_doubtful {
                break;
            }
        }
        candidates.iter().for_each(|at| self.bindings[*at].is_used = true);
        candidates.first().map(|at| self.bindings[*at])
    }

    pub fn use_all(&mut self) {
        self.bindings[self.floor..].iter_mut().for_each(|binding| binding.is_used = true);
    }

    /// The nearest names in scope, as they are written.
    pub fn names(&self) -> Vec<&'a str> {
        const NEAREST: usize = 200;
        let visible = self
            .bindings
            .iter()
            .enumerate()
            .rev()
            .take(NEAREST)
            .filter(|(at, binding)| *at >= self.floor || binding.is_static);
        visible.filter_map(|(_, binding)| token(binding.element, "name")).collect()
    }

    pub fn stands_after_a_step(&self, variable: Node<'a>) -> bool {
        self.after_a_step.contains(&variable)
    }

    fn bind(&mut self, binding: Binding<'a>) {
        self.by_name.entry(binding.name).or_default().push(self.bindings.len());
        self.bindings.push(binding);
    }

    /// The nearest binding of a name that is certain to be there.
    fn certain(&self, name: Name<'a>) -> Option<Binding<'a>> {
        self.visible(name).map(|at| self.bindings[at]).find(|binding| !binding.is_doubtful)
    }
}

impl<'a> Pipeline<'a, '_> {
    pub(super) fn leave_scope(&mut self, scope: Scope) {
        self.variables.floor = scope.floor;
        for binding in self.variables.bindings.split_off(scope.bindings) {
            self.variables.by_name.entry(binding.name).or_default().pop();
            if !binding.is_used && !binding.is_doubtful && xproc_name(binding.element) == "variable" {
                let message =
                    format!("nothing uses the variable ${}", token(binding.element, "name").unwrap_or_default());
                self.report("xproc/unused-variable", binding.element, message, [""; 2]);
            }
        }
    }

    pub(super) fn variable(&mut self, variable: Node<'a>, readable: Readable<'a>, misplaced: Option<Misplaced<'a>>) {
        if let Some(why) = misplaced {
            self.report_misplaced(variable, why);
            self.variables.after_a_step.extend(matches!(why, Misplaced::AfterStep(_)).then_some(variable));
        }
        let usage = self.expression(variable.attribute_value("select").unwrap_or_default(), variable);
        if !self.connection(variable, Some(variable), readable) && self.needs_context(variable, usage) {
            self.read_default(variable, readable);
        }
        self.declare(variable, misplaced.is_some());
    }

    pub(super) fn option(&mut self, option: Node<'a>) {
        // The value of a static option is fixed before any other is known.
        let around = self.variables.floor;
        if self.is_static(option) {
            self.variables.floor = self.variables.bindings.len();
        }
        option.attribute("select").into_iter().for_each(|select| _ = self.expression(select.value(), option));
        self.variables.floor = around;
        self.declare(option, false);
    }

    fn is_static(&self, element: Node<'a>) -> bool {
        self.is_three() && xproc_name(element) == "option" && is_true(element, "static")
    }

    fn declare(&mut self, element: Node<'a>, is_misplaced: bool) {
        let Some(name) = name_in(element, "name") else { return };
        if let Some(earlier) = self.variables.certain(name) {
            self.report_namesake(element, earlier, is_misplaced);
        }
        let is_doubtful = is_conditional(element);
        self.variables.bind(Binding { name, element, is_static: self.is_static(element), is_doubtful, is_used: false });
    }

    fn report_namesake(&mut self, element: Node<'a>, earlier: Binding<'a>, is_misplaced: bool) {
        let (name, kind) = (token(element, "name").unwrap_or_default(), xproc_name(earlier.element));
        let (is_option, are_siblings) = (xproc_name(element) == "option", earlier.element.parent() == element.parent());
        let (rule, message, codes) = match (is_option, are_siblings) {
            (true, true) if kind == "option" => {
                ("xproc/duplicate-option", format!("two options are named `{name}`"), ["XS0004"; 2])
            }
            _ if earlier.is_static => (
                "xproc/static-option-shadowed",
                format!("${name} is a static option here, and nothing can hide one"),
                ["", if is_option { "XS0088" } else { "XS0091" }],
            ),
            (false, true) if !self.is_three() => (
                "xproc/duplicate-variable",
                format!("an earlier {kind} of this container is named `{name}`"),
                ["XS0004", ""],
            ),
            (false, _) if !is_misplaced => {
                ("xproc/shadowed-variable", format!("this variable hides an earlier {kind} named `{name}`"), [""; 2])
            }
            _ => return,
        };
        self.report(rule, element, message, codes).see(earlier.element, "the other is declared here");
    }

    pub(super) fn import_static_options(&mut self, holder: Node<'a>, imports: &Imports<'a>) {
        for &(library, is_doubtful) in imports.roots.iter().filter(|(root, _)| xproc_name(*root) == "library") {
            for element in markup_named(library, "option").filter(|option| !is_private(*option)) {
                let Some(name) = name_in(element, "name") else { continue };
                let is_doubtful = is_doubtful || is_conditional(element);
                let is_rival = |other: &Binding<'a>| !is_doubtful && other.element != element;
                if let Some(other) = self.variables.certain(name).filter(is_rival) {
                    let message = format!(
                        "the imports bring in a second static option named `{}`",
                        token(element, "name").unwrap_or_default()
                    );
                    let error =
                        self.report_about(name.1, "xproc/static-option-shadowed", holder, message, ["", "XS0071"]);
                    error.see(other.element, "one is declared here").see(element, "and one here");
                }
                self.variables.bind(Binding { name, element, is_static: true, is_doubtful, is_used: false });
            }
        }
    }
}
