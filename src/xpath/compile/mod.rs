//! Compiles syntax trees to the IR. The compiler resolves variables and functions, and collects all static errors.

mod calls;
mod lower;
mod patterns;
mod scope;
mod selection;
mod standalone;
mod typed_nodes;

use std::sync::Arc;

use foldhash::HashMap;
pub use patterns::pattern_to_expression;
use scope::{FrameScope, Variable};
pub use selection::Local;
pub use standalone::standalone;

use super::atomic::QName;
use super::context::{INTERNAL, StaticContext};
use super::error::{Error, TextRange};
use super::ir::{Expr, Facts, Global, ItemClass, KeyDefinition, Op, Program, Routine, Slot, UserFunction, Uses};
use super::optimise::{Optimiser, SeenPaths, is_compiling_for_reference};
use super::syntax::{self, Name};
use super::types::{SequenceType, Signature};

pub struct Compiler<'t> {
    program: Program,
    /// The globals in scope, by name. Schematron changes this from pattern to pattern.
    visible: HashMap<(&'t str, &'t str), u32>,
    /// The frame being compiled. `outer` holds the enclosing ones.
    frame: FrameScope<'t>,
    outer: Vec<FrameScope<'t>>,
    statics: Arc<StaticContext>,
    /// The globals that expressions have referred to, in order of use.
    used_globals: Vec<u32>,
    seen_paths: SeenPaths,
    depth: u32,
    pub errors: Vec<Error>,
    pub warnings: Vec<Error>,
}

/// The variable that XSLT's `current()` reads.
pub fn current_name() -> Name<'static> {
    Name::new(Some(INTERNAL), "current")
}

impl<'t> Compiler<'t> {
    pub fn new() -> Self {
        Compiler {
            program: Program { is_reference: is_compiling_for_reference(), ..Program::default() },
            visible: HashMap::default(),
            frame: FrameScope::default(),
            outer: Vec::new(),
            statics: Arc::default(),
            used_globals: Vec::new(),
            seen_paths: SeenPaths::default(),
            depth: 0,
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn finish(self) -> Program {
        self.program
    }

    /// Sets the context of the expressions that follow.
    pub fn use_statics(&mut self, statics: &Arc<StaticContext>) {
        self.statics.clone_from(statics);
    }

    /// Adds a global without bringing it into scope.
    pub fn declare_global(&mut self, name: Name<'t>) -> u32 {
        self.program.globals.push(Global { name: name.to_string(), value: None });
        self.program.globals.len() as u32 - 1
    }

    /// Binds a name to a global, or unbinds it, and returns its previous binding.
    pub fn set_visible_global(&mut self, name: Name<'t>, global: Option<u32>) -> Option<u32> {
        match global {
            Some(global) => self.visible.insert(name.expanded(), global),
            None => self.visible.remove(&name.expanded()),
        }
    }

    pub fn global_named(&self, name: Name<'t>) -> Option<u32> {
        self.visible.get(&name.expanded()).copied()
    }

    /// Whether any expression so far has referred to the global.
    pub fn is_global_used(&self, global: u32) -> bool {
        self.used_globals.contains(&global)
    }

    /// Returns the globals that the value refers to.
    pub fn define_global(&mut self, global: u32, value: &syntax::Expr<'t>) -> Vec<u32> {
        let earlier = self.used_globals.len();
        let routine = self.routine(&[], SequenceType::ANY, value, false).0;
        self.program.globals[global as usize].value = Some(routine);
        self.used_globals[earlier..].to_vec()
    }

    pub fn declare_function(&mut self, name: Name<'t>, signature: Signature) -> u32 {
        self.program.functions.push(UserFunction { name: qname(name), signature: Arc::new(signature), routine: None });
        self.program.functions.len() as u32 - 1
    }

    pub fn define_function(&mut self, function: u32, parameters: &[Name<'t>], body: &syntax::Expr<'t>) {
        let signature = Signature::clone(&self.program.functions[function as usize].signature);
        let parameters: Vec<_> = parameters.iter().copied().zip(signature.parameters).collect();
        let routine = self.routine(&parameters, signature.result, body, true).0;
        self.program.functions[function as usize].routine = Some(routine);
    }

    /// `nodes` is a pattern made into an expression.
    pub fn define_key(&mut self, name: Name<'t>, nodes: &syntax::Expr<'t>, value: &syntax::Expr<'t>) {
        let (nodes, value) = (self.selection(nodes, &[]).0, self.expression(value));
        let slots = self.end_frame();
        self.program.keys.push(KeyDefinition { name: qname(name), nodes, value, slots });
    }

    /// Compiles, in the current frame, an expression that may run many times for each document.
    pub fn expression(&mut self, expr: &syntax::Expr<'t>) -> Expr {
        let plain = self.lower(expr);
        self.optimised(plain, true)
    }

    pub fn expression_run_once(&mut self, expr: &syntax::Expr<'t>) -> Expr {
        let plain = self.lower(expr);
        self.optimised(plain, false)
    }

    /// Ends the current frame, returns its size and starts a new one.
    pub fn end_frame(&mut self) -> Slot {
        std::mem::take(&mut self.frame).slots
    }

    /// The size of the current frame so far.
    pub fn frame_size(&self) -> Slot {
        self.frame.slots
    }

    /// Allocates a slot for a variable. The caller sets its value at run time.
    pub fn bind(&mut self, name: Name<'t>, class: ItemClass) -> Slot {
        self.frame.bind(name, class)
    }

    /// Binds a variable that is evaluated on first use, with the node in the slot `anchor` as its context item.
    /// `in_checked_document` promises that this node is always in the checked document.
    pub fn bind_lazily(&mut self, name: Name<'t>, value: &syntax::Expr<'t>, anchor: Slot, in_checked_document: bool) {
        let mut value = self.expression(value);
        let (span, fixed) =
            (value.span, in_checked_document && !self.program.is_reference && value.facts.is_document_constant());
        if value.facts.uses.any_of(Uses::FOCUS) {
            let (focus, ordered) = (if fixed { Op::GlobalContext } else { Op::Local(anchor) }, value.facts.ordered);
            value.wrap(|value| Op::Map(Box::new(Expr::new(focus, span)), value));
            value.facts.ordered = ordered;
        }
        if !value.facts.is_document_constant() || value.facts.uses.any_of(Uses::EFFECTS) {
            // Evaluated once for each anchor node, even with side effects, since a variable has one value.
            value.facts.uses = value.facts.uses.without(Uses::EFFECTS);
            if !value.facts.locals.contains(&anchor) {
                value.facts.locals.push(anchor);
            }
            let slot = self.frame.new_slot();
            value.wrap(|value| Op::Memo(slot, value));
        }
        // A chain of such variables is evaluated by recursion.
        value.wrap(Op::StackCheck);
        value.facts.unbounded = false;
        self.frame.variables.push((name, Variable::Definition(Arc::new(value))));
    }

    fn optimised(&mut self, mut expr: Expr, repeated: bool) -> Expr {
        if !self.program.is_reference {
            Optimiser {
                program: &mut self.program,
                slots: &mut self.frame.slots,
                in_program: &mut self.seen_paths,
                in_frame: &mut self.frame.seen_paths,
            }
            .run(&mut expr, repeated);
        }
        expr
    }

    /// Compiles a body in a frame of its own, and returns the variables that it captures from enclosing frames.
    fn routine(
        &mut self,
        parameters: &[(Name<'t>, SequenceType)],
        result: SequenceType,
        body: &syntax::Expr<'t>,
        repeated: bool,
    ) -> (Routine, Vec<Expr>) {
        self.outer.push(std::mem::take(&mut self.frame));
        for (index, (name, kind)) in parameters.iter().enumerate() {
            if parameters[..index].iter().any(|(earlier, _)| earlier.expanded() == name.expanded()) {
                self.errors.push(Error::new("XQST0039", format!("two parameters are named ${name}")).at(name.span));
            }
            self.frame.bind(*name, ItemClass::of_type(kind));
        }
        let plain = self.lower(body);
        let body = self.optimised(plain, repeated);
        let frame = std::mem::replace(&mut self.frame, self.outer.pop().unwrap_or_default());
        let (captures, captured) = frame.captures.into_iter().map(|capture| (capture.slot, capture.value)).unzip();
        let signature =
            Arc::new(Signature { parameters: parameters.iter().map(|(_, kind)| kind.clone()).collect(), result });
        (Routine { body, slots: frame.slots, signature, captures }, captured)
    }

    /// Records an error, and returns a placeholder expression that causes no further errors.
    fn error_placeholder(&mut self, error: Error, span: TextRange) -> Expr {
        self.errors.push(error.at(span));
        Expr { op: Op::Context, span, facts: Facts { uses: Uses::ITEM, ..Facts::default() } }
    }
}

pub fn qname(name: Name<'_>) -> QName {
    QName { prefix: name.prefix.into(), uri: name.uri.unwrap_or_default().into(), local: name.local.into() }
}
