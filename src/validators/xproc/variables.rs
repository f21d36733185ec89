//! The variables and options in scope, and the rules on declaring them.

use foldhash::{HashMap, HashSet};

use super::Pipeline;
use super::ports::ReadablePort;
use super::roles::Misplaced;
use crate::validators::pipelines::{
    Annotate, Imports, Name, is_conditional, is_private, is_true, name_in, token, xproc_children, xproc_name,
};
use crate::xml::Node;

#[derive(Default)]
pub struct Variables<'a> {
    /// The innermost is last.
    bindings: Vec<VariableBinding<'a>>,
    by_name: HashMap<Name<'a>, Vec<usize>>,
    /// Bindings below this are outside the nearest declaration, and hidden unless static.
    first_visible: usize,
    after_a_step: HashSet<Node<'a>>,
}

#[derive(Clone, Copy)]
pub struct VariableBinding<'a> {
    name: Name<'a>,
    pub element: Node<'a>,
    is_static: bool,
    /// `use-when` may remove it.
    pub may_be_removed: bool,
    is_used: bool,
}

/// The state to restore when a scope ends.
#[derive(Clone, Copy)]
pub struct Scope {
    bindings: usize,
    first_visible: usize,
}

impl<'a> Variables<'a> {
    pub fn enter(&self) -> Scope {
        Scope { bindings: self.bindings.len(), first_visible: self.first_visible }
    }

    pub fn enter_declaration(&mut self) -> Scope {
        let scope = self.enter();
        self.first_visible = self.bindings.len();
        scope
    }

    /// The positions of the visible bindings of a name, the nearest first.
    fn visible(&self, name: Name<'a>) -> impl Iterator<Item = usize> {
        let all = self.by_name.get(&name).into_iter().flatten().rev().copied();
        all.filter(|at| *at >= self.first_visible || self.bindings[*at].is_static)
    }

    /// Returns the nearest binding of a name, and marks as used all that could be meant.
    pub fn resolve(&mut self, name: Name<'a>) -> Option<VariableBinding<'a>> {
        let mut candidates = Vec::new();
        for at in self.visible(name) {
            candidates.push(at);
            if !self.bindings[at].may_be_removed {
                break;
            }
        }
        candidates.iter().for_each(|at| self.bindings[*at].is_used = true);
        candidates.first().map(|at| self.bindings[*at])
    }

    pub fn use_all(&mut self) {
        self.bindings[self.first_visible..].iter_mut().for_each(|binding| binding.is_used = true);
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
            .filter(|(at, binding)| *at >= self.first_visible || binding.is_static);
        visible.filter_map(|(_, binding)| token(binding.element, "name")).collect()
    }

    pub fn stands_after_a_step(&self, variable: Node<'a>) -> bool {
        self.after_a_step.contains(&variable)
    }

    fn bind(&mut self, binding: VariableBinding<'a>) {
        self.by_name.entry(binding.name).or_default().push(self.bindings.len());
        self.bindings.push(binding);
    }

    /// The nearest binding of a name that is certain to be there.
    fn certain(&self, name: Name<'a>) -> Option<VariableBinding<'a>> {
        self.visible(name).map(|at| self.bindings[at]).find(|binding| !binding.may_be_removed)
    }
}

impl<'a> Pipeline<'a, '_> {
    pub(super) fn leave_scope(&mut self, scope: Scope) {
        self.variables.first_visible = scope.first_visible;
        for binding in self.variables.bindings.split_off(scope.bindings) {
            self.variables.by_name.entry(binding.name).or_default().pop();
            if !binding.is_used && !binding.may_be_removed && xproc_name(binding.element) == "variable" {
                let message =
                    format!("nothing uses the variable ${}", token(binding.element, "name").unwrap_or_default());
                self.report("xproc/unused-variable", binding.element, message, [""; 2]);
            }
        }
    }

    pub(super) fn variable(
        &mut self,
        variable: Node<'a>,
        readable: ReadablePort<'a>,
        misplaced: Option<Misplaced<'a>>,
    ) {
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
        let around = self.variables.first_visible;
        if self.is_static(option) {
            self.variables.first_visible = self.variables.bindings.len();
        }
        option.attribute("select").into_iter().for_each(|select| _ = self.expression(select.value(), option));
        self.variables.first_visible = around;
        self.declare(option, false);
    }

    fn is_static(&self, element: Node<'a>) -> bool {
        self.is_version_3() && xproc_name(element) == "option" && is_true(element, "static")
    }

    fn declare(&mut self, element: Node<'a>, is_misplaced: bool) {
        let Some(name) = name_in(element, "name") else { return };
        if let Some(earlier) = self.variables.certain(name) {
            self.report_redeclaration(element, earlier, is_misplaced);
        }
        let may_be_removed = is_conditional(element);
        self.variables.bind(VariableBinding {
            name,
            element,
            is_static: self.is_static(element),
            may_be_removed,
            is_used: false,
        });
    }

    fn report_redeclaration(&mut self, element: Node<'a>, earlier: VariableBinding<'a>, is_misplaced: bool) {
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
            (false, true) if !self.is_version_3() => (
                "xproc/duplicate-variable",
                format!("an earlier {kind} of this container is named `{name}`"),
                ["XS0004", ""],
            ),
            (false, _) if !is_misplaced => {
                ("xproc/shadowed-variable", format!("this variable hides an earlier {kind} named `{name}`"), [""; 2])
            }
            _ => return,
        };
        self.report(rule, element, message, codes).related(earlier.element, "the other is declared here");
    }

    pub(super) fn import_static_options(&mut self, owner: Node<'a>, imports: &Imports<'a>) {
        for &(library, may_be_removed) in imports.roots.iter().filter(|(root, _)| xproc_name(*root) == "library") {
            for element in xproc_children(library, "option").filter(|option| !is_private(*option)) {
                let Some(name) = name_in(element, "name") else { continue };
                let may_be_removed = may_be_removed || is_conditional(element);
                let conflicts = |other: &VariableBinding<'a>| !may_be_removed && other.element != element;
                if let Some(other) = self.variables.certain(name).filter(conflicts) {
                    let message = format!(
                        "the imports bring in a second static option named `{}`",
                        token(element, "name").unwrap_or_default()
                    );
                    let error =
                        self.report_about(name.1, "xproc/static-option-shadowed", owner, message, ["", "XS0071"]);
                    error.related(other.element, "one is declared here").related(element, "and one here");
                }
                self.variables.bind(VariableBinding { name, element, is_static: true, may_be_removed, is_used: false });
            }
        }
    }
}
