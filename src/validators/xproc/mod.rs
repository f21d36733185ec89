//! Checks the variables, options and connections of an XProc pipeline.
//!
//! One walk in document order keeps the scopes and records what depends on what; loops are looked for afterwards. What
//! cannot be known, such as an undeclared step's ports or a `use-when`, never causes a finding.

mod connections;
mod expressions;
mod graph;
mod options;
mod ports;
mod references;
mod roles;
mod variables;

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use graph::{Graph, Reason};
use ports::ReadablePort;
use roles::{Role, role};
use variables::Variables;

use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Validator};
use super::pipelines::{
    Annotate, Imports, Name, OpenedFiles, Ports, Reporter, Signature, UseWhen, Version, is_conditional, is_declaration,
    is_pipeline_root, is_private, name_in, pipeline_children, token, use_when, xproc_children, xproc_name,
};
use crate::diagnostic::Diagnostic;
use crate::xml::{Document, Node};
use crate::xpath::limits::with_stack;

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "xproc",
    ruleset: include_str!("../../../rulesets/xproc.yaml"),
    validator: || Arc::new(XprocValidator),
    set_properties: |_| {},
    chooses_rulesets: false,
};

struct XprocValidator;

impl Validator for XprocValidator {
    fn applies_to(&self, document: &Document) -> bool {
        document.root_element().is_some_and(is_pipeline_root)
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let Some(root) = document.root_element().filter(|root| is_pipeline_root(*root)) else {
            return out.coverage = Coverage::Skipped("no document is an XProc pipeline or library".into());
        };
        let arena = typed_arena::Arena::new();
        out.found.append(&mut check(root, &OpenedFiles::new(context.resources, &arena, root)).found);
    }
}

fn check<'a>(root: Node<'a>, files: &OpenedFiles<'a>) -> Reporter<'a> {
    let mut pipeline = Pipeline {
        files,
        version: Version::of(root),
        reporter: Reporter::new(root),
        types: Vec::new(),
        step_scopes: Vec::new(),
        variables: Variables::default(),
        outputs: HashMap::default(),
        inner_ports: HashMap::default(),
        graph: Graph::default(),
        may_be_removed: false,
        has_unresolved_import: false,
    };
    if use_when(root) != UseWhen::Removed {
        pipeline.visit(root, |pipeline| pipeline.declaration(root));
    }
    pipeline.report_loops();
    pipeline.reporter
}

/// Step types by name. One that is declared twice, or conditionally, has no known signature.
type Types<'a> = HashMap<Name<'a>, Option<Rc<Signature<'a>>>>;

struct Pipeline<'a, 'f> {
    files: &'f OpenedFiles<'a>,
    version: Version,
    reporter: Reporter<'a>,
    /// The step types of each enclosing declaration, the innermost last.
    types: Vec<Types<'a>>,
    /// The enclosing containers, up to the nearest declaration.
    step_scopes: Vec<StepScope<'a>>,
    variables: Variables<'a>,
    /// A cache of each step's outputs.
    outputs: HashMap<Node<'a>, Ports<'a>>,
    /// A cache of the ports that a container provides to its own steps.
    inner_ports: HashMap<Node<'a>, Ports<'a>>,
    graph: Graph,
    /// Inside an element that `use-when` may remove.
    may_be_removed: bool,
    has_unresolved_import: bool,
}

/// A container, and those of its steps that can be seen from here, by name.
struct StepScope<'a> {
    container: Node<'a>,
    steps: HashMap<&'a str, Vec<Node<'a>>>,
}

impl<'a> Pipeline<'a, '_> {
    fn is_version_3(&self) -> bool {
        self.version == Version::Three
    }

    /// `codes` are the standard's error codes in 1.0 and in 3.x.
    fn report(
        &mut self,
        rule: &'static str,
        at: Node<'a>,
        message: String,
        codes: [&str; 2],
    ) -> Option<&mut Diagnostic> {
        self.report_about("", rule, at, message, codes)
    }

    fn report_about(
        &mut self,
        subject: &str,
        rule: &'static str,
        at: Node<'a>,
        message: String,
        codes: [&str; 2],
    ) -> Option<&mut Diagnostic> {
        if self.may_be_removed {
            return None;
        }
        let code = codes[usize::from(self.is_version_3())];
        self.reporter.add_about(
            subject,
            rule,
            at,
            if code.is_empty() { message } else { format!("{message} (err:{code})") },
        )
    }

    /// Visits an element. Nothing is reported inside one that `use-when` may remove.
    fn visit(&mut self, element: Node<'a>, inside: impl FnOnce(&mut Self)) {
        let around = self.may_be_removed;
        self.may_be_removed |= is_conditional(element);
        with_stack(|| inside(self));
        self.may_be_removed = around;
    }

    /// A library, or a step's declaration. It sees no step and no variable from around it.
    fn declaration(&mut self, element: Node<'a>) {
        let imports = Imports::of(element, self.files, false);
        for (import, reason) in
            imports.unresolved.iter().filter(|(import, _)| import.parent() == Some(element) && !is_conditional(*import))
        {
            self.report(
                "xproc/unresolved-import",
                *import,
                format!("this import cannot be followed: {reason}"),
                ["XS0052"; 2],
            );
        }
        let (step_scopes, had_unresolved_import) = (std::mem::take(&mut self.step_scopes), self.has_unresolved_import);
        self.has_unresolved_import |= !imports.unresolved.is_empty();
        self.types.push(types_in(element, &imports));
        let scope = self.variables.enter_declaration();
        if self.is_version_3() {
            self.import_static_options(element, &imports);
        }
        self.subpipeline(element, ReadablePort::Nothing);
        self.leave_scope(scope);
        self.types.pop();
        (self.step_scopes, self.has_unresolved_import) = (step_scopes, had_unresolved_import);
    }

    /// The children of any container. `outer` is the default readable port of the container itself.
    fn subpipeline(&mut self, container: Node<'a>, outer: ReadablePort<'a>) {
        let children: Vec<_> =
            pipeline_children(container).map(|child| (child, role(child, container, self.version))).collect();
        let mut step_scope = StepScope { container, steps: HashMap::default() };
        let mut steps = children.iter().filter(|(_, role)| *role == Role::Step).map(|(step, _)| *step);
        steps
            .clone()
            .for_each(|step| step_scope.steps.entry(token(step, "name").unwrap_or_default()).or_default().push(step));
        self.step_scopes.push(step_scope);
        let scope = self.variables.enter();
        let (mut readable, mut last_variable) = (self.first_readable(container, outer), None);
        let last_readable = steps.next_back().map_or(ReadablePort::Unknown, |last| self.readable_after(last));
        let has_input = roles::own_inputs(container).any(connections::is_connected);
        let misplaced = self.misplaced_variables(container, &children);
        for &(child, role) in &children {
            if role == Role::Branch {
                self.visit(child, |pipeline| pipeline.check_step_name(child));
                // In 3.x the first part of a p:try is hidden from its other branches.
                if self.is_version_3() && xproc_name(container) == "try" {
                    self.leave_scope(scope);
                    self.step_scopes.last_mut().into_iter().for_each(|step_scope| step_scope.steps.clear());
                }
            }
            self.visit(child, |pipeline| {
                if let Some(variable) =
                    last_variable.filter(|_| matches!(role, Role::Step | Role::Variable) && !pipeline.is_version_3())
                {
                    pipeline.depend(child, variable, Reason::Follows);
                }
                pipeline.mark_used_in_extensions(child);
                match role {
                    Role::Variable => pipeline.variable(child, readable, misplaced.get(&child.id()).copied()),
                    Role::Step => pipeline.step(child, readable),
                    Role::Branch => pipeline.branch(child, outer, has_input),
                    Role::Prologue => pipeline.prologue(child, container, last_readable),
                }
            });
            match role {
                Role::Step => readable = self.readable_after(child),
                Role::Variable if !is_conditional(child) => last_variable = Some(child),
                _ => {}
            }
        }
        self.leave_scope(scope);
        self.step_scopes.pop();
    }

    /// A container's own inputs are not handled here, since they belong to the scope around it.
    fn prologue(&mut self, element: Node<'a>, container: Node<'a>, last_readable: ReadablePort<'a>) {
        match xproc_name(element) {
            "declare-step" | "pipeline" => self.declaration(element),
            "option" => self.option(element),
            "output" => _ = self.connection(element, None, last_readable),
            "input" if is_declaration(container) => _ = self.connection(element, None, ReadablePort::Unknown),
            _ => {}
        }
    }

    fn step(&mut self, step: Node<'a>, readable: ReadablePort<'a>) {
        self.check_step_name(step);
        if self.is_version_3() {
            self.check_depends(step);
            self.message(step, readable);
        }
        if !roles::is_compound(step, self.version) {
            return self.atomic_step(step, readable);
        }
        let is_connected = self.own_input(step, readable);
        let reads = match xproc_name(step) {
            "for-each" | "viewport" => !is_connected,
            "if" => true,
            "choose" => {
                self.is_version_3()
                    && xproc_children(step, "otherwise").next().is_none()
                    && self.has_primary_output(step)
            }
            _ => false,
        };
        for attribute in ["match", "test"].into_iter().filter_map(|name| step.attribute(name)) {
            self.expression(attribute.value(), step);
        }
        if reads {
            self.read_default(step, readable);
        }
        self.subpipeline(step, readable);
    }

    fn branch(&mut self, branch: Node<'a>, readable: ReadablePort<'a>, choose_has_input: bool) {
        if let Some(test) = branch.attribute("test") {
            let is_connected = self.own_input(branch, readable) || choose_has_input;
            let usage = self.expression(test.value(), branch);
            if !is_connected && self.needs_context(branch, usage) {
                self.read_default(branch, readable);
            }
        }
        self.subpipeline(branch, readable);
    }

    /// Checks the input of a compound step or a branch, and says whether it has a connection.
    fn own_input(&mut self, owner: Node<'a>, readable: ReadablePort<'a>) -> bool {
        let mut is_connected = false;
        for input in roles::own_inputs(owner) {
            self.visit(input, |pipeline| is_connected |= pipeline.connection(input, Some(owner), readable));
        }
        is_connected
    }

    fn check_step_name(&mut self, step: Node<'a>) {
        let Some(name) = token(step, "name").filter(|name| !name.is_empty()) else { return };
        let mut same_name = self.step_scopes.iter().rev().enumerate().flat_map(|(distance, step_scope)| {
            let siblings = step_scope
                .steps
                .get(name)
                .into_iter()
                .flatten()
                .copied()
                .take_while(move |other| distance > 0 || *other < step);
            siblings.chain(Some(step_scope.container).filter(|container| token(*container, "name") == Some(name)))
        });
        if let Some(other) = same_name.find(|other| !is_conditional(*other)) {
            let message = format!("another step in scope is named `{name}`");
            self.report("xproc/duplicate-step-name", step, message, ["XS0002"; 2]).related(other, "the other is here");
        }
    }
}

/// The step types that a declaration or a library declares or imports.
fn types_in<'a>(owner: Node<'a>, imports: &Imports<'a>) -> Types<'a> {
    let declared_in = |root: Node<'a>| pipeline_children(root).filter(|child| is_declaration(*child));
    let own = declared_in(owner)
        .chain(Some(owner).filter(|owner| is_declaration(*owner)))
        .map(|declaration| (declaration, false));
    let imported = imports.roots.iter().flat_map(|&(root, may_be_removed)| {
        let exported: Vec<_> = if is_declaration(root) {
            vec![root]
        } else {
            declared_in(root).filter(|child| !is_private(*child)).collect()
        };
        exported.into_iter().map(move |declaration| (declaration, may_be_removed))
    });
    let mut types = Types::default();
    for (declaration, may_be_removed) in own.chain(imported) {
        let Some(name) = name_in(declaration, "type") else { continue };
        let is_certain = !may_be_removed && !is_conditional(declaration);
        types
            .entry(name)
            .and_modify(|earlier| *earlier = None)
            .or_insert_with(|| is_certain.then(|| Rc::new(Signature::of(declaration))));
    }
    types
}
