//! What each child of a container is, and where a variable is allowed.

use foldhash::HashMap;

use super::Pipeline;
use crate::validators::pipelines::{Annotate, Version, is_conditional, pipeline_children, xproc_name};
use crate::xml::{Node, NodeId};

const OWN_INPUTS: [&str; 4] = ["with-input", "iteration-source", "viewport-source", "xpath-context"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Prologue,
    Variable,
    Branch,
    Step,
}

pub fn role(child: Node<'_>, container: Node<'_>, version: Version) -> Role {
    match xproc_name(child) {
        "variable" => Role::Variable,
        "when" | "otherwise" | "catch" | "finally" => Role::Branch,
        "group" if version != Version::Three && xproc_name(container) == "try" => Role::Branch,
        "import" | "import-functions" | "input" | "output" | "option" | "log" | "serialization" | "declare-step"
        | "pipeline" => Role::Prologue,
        name if OWN_INPUTS.contains(&name) || xproc_name(container) == "library" => Role::Prologue,
        _ => Role::Step,
    }
}

pub fn is_compound(step: Node<'_>, version: Version) -> bool {
    matches!(xproc_name(step), "for-each" | "viewport" | "group" | "choose" | "try")
        || (xproc_name(step) == "if" && version == Version::Three)
}

/// The elements that give a compound step or a branch its input.
pub fn own_inputs(owner: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    pipeline_children(owner).filter(|child| OWN_INPUTS.contains(&xproc_name(*child)))
}

/// Why a variable is not allowed where it is, with the element that is the cause.
#[derive(Clone, Copy)]
pub enum Misplaced<'a> {
    AfterStep(Node<'a>),
    Inside(Node<'a>),
    BeforePrologue(Node<'a>),
    AfterCatch(Node<'a>),
}

impl<'a> Pipeline<'a, '_> {
    pub(super) fn misplaced_variables(
        &self,
        container: Node<'a>,
        children: &[(Node<'a>, Role)],
    ) -> HashMap<NodeId, Misplaced<'a>> {
        let certain = || children.iter().filter(|(child, _)| !is_conditional(*child));
        let first = |roles: &[Role]| certain().find(|(_, role)| roles.contains(role)).map(|(child, _)| *child);
        let (first_step, first_branch) = (first(&[Role::Step, Role::Branch]), first(&[Role::Branch]));
        let last_prologue = certain().rfind(|(_, role)| *role == Role::Prologue).map(|(child, _)| *child);
        let can_hold =
            xproc_name(container) != "library" && !(self.is_version_3() && xproc_name(container) == "choose");
        let error = |variable: Node<'a>| {
            let after = |other: Option<Node<'a>>| other.filter(|other| *other < variable);
            (after(first_step).filter(|_| !self.is_version_3()).map(Misplaced::AfterStep))
                .or((!can_hold).then_some(Misplaced::Inside(container)))
                .or(last_prologue.filter(|prologue| *prologue > variable).map(Misplaced::BeforePrologue))
                .or(after(first_branch).map(Misplaced::AfterCatch))
        };
        children
            .iter()
            .filter(|(_, role)| *role == Role::Variable)
            .filter_map(|(variable, _)| Some((variable.id(), error(*variable)?)))
            .collect()
    }

    pub(super) fn report_misplaced(&mut self, variable: Node<'a>, why: Misplaced<'a>) {
        let name = variable.attribute_value("name").unwrap_or_default();
        let (rule, relation, cause) = match why {
            Misplaced::AfterStep(step) => ("xproc/variable-after-step", "after", step),
            Misplaced::Inside(parent) => ("xproc/variable-not-allowed", "directly in", parent),
            Misplaced::BeforePrologue(prologue) => ("xproc/variable-not-allowed", "before", prologue),
            Misplaced::AfterCatch(branch) => ("xproc/variable-not-allowed", "after", branch),
        };
        let help = match (why, xproc_name(cause), self.is_version_3()) {
            (Misplaced::AfterStep(_), "when" | "otherwise" | "catch", _) => {
                "in XProc 1.0, move it above the first branch, or into the branch that uses it"
            }
            (Misplaced::AfterStep(_), ..) => {
                "in XProc 1.0, variables come first in their container: wrap this one and the steps that use it in a p:group"
            }
            (Misplaced::Inside(_), "library", true) => {
                "in XProc 3, a library shares a value as <p:option static=\"true\">"
            }
            (Misplaced::Inside(_), "library", false) => {
                "in XProc 1.0, declare it at the start of each step that uses it"
            }
            (Misplaced::Inside(_), _, true) => "in XProc 3, move it to just before this step",
            (Misplaced::Inside(_), _, false) => {
                "in XProc 1.0, move it to the start of the container, or of a p:group around this step"
            }
            (Misplaced::BeforePrologue(_), ..) => "move it below the imports, ports, options and declarations",
            (Misplaced::AfterCatch(_), ..) => "in XProc 3, move it into the branch that uses it, or before the p:try",
        };
        let message = format!("the variable ${name} cannot stand {relation} <{}>", cause.qualified_name());
        self.report(rule, variable, message, ["XS0044", "XS0100"])
            .help(help)
            .related(cause, format!("it stands {relation} this"));
    }
}
