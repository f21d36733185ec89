//! A rule that is one expression, each of whose nodes is a finding, and the checks on its local variables.

use super::{Builder, Draft, Statics, Text, Variable};
use crate::validators::rules::model::{Check, Context, Group, Report, RuleInfo};
use crate::xpath::compile::Local;
use crate::xpath::error::Error;
use crate::xpath::ir::ItemClass;
use crate::xpath::syntax::{Expr, ExprSource, Kind, Name, Qualifier};

pub struct Criterion<'t> {
    pub info: RuleInfo,
    pub select: Text<'t>,
    /// One for each mark in `select`.
    pub locals: Vec<Variable<'t>>,
    pub message: Vec<Draft<'t>>,
    pub statics: Statics<'t>,
}

impl<'t> Builder<'t> {
    /// Absent after a fault that leaves nothing to run. The globals must be defined.
    pub fn criterion(&mut self, criterion: Criterion<'t>) -> Option<Group> {
        self.compiler.use_statics(criterion.statics);
        let source = self.source(&criterion.select, criterion.statics);
        let tree = self.accept(source.expression());
        let locals = self.locals(&criterion.locals);
        let errors = self.errors.len();
        for (number, variable) in criterion.locals.iter().enumerate() {
            self.check_position(source, tree.as_ref(), number, variable);
        }
        let selection = match tree {
            Some(tree) if self.errors.len() == errors => {
                self.check_gives_nodes(&tree);
                Some(self.compiler.selection(&tree, &locals))
            }
            // The rest is compiled for the sake of its own faults.
            tree => {
                locals.iter().for_each(|local| _ = self.compiler.bind(local.name, ItemClass::Any));
                locals
                    .iter()
                    .map(|local| &local.value)
                    .chain(&tree)
                    .for_each(|expr| _ = self.compiler.expression(expr));
                None
            }
        };
        let report = Box::new(Report { message: self.template(&criterion.message), ..Report::default() });
        let (slots, rule) = (self.compiler.end_frame(), self.ruleset.rules.len());
        self.ruleset.rules.push(RuleInfo { summary: self.summary(&criterion.message), ..criterion.info });
        let (nodes, locals) = selection?;
        let checks = vec![Check { rule, test: None, report }];
        let context = Context { locals, ..Context::new(nodes, checks, slots) };
        Some(Group { contexts: vec![context], ..Group::default() })
    }

    fn locals(&mut self, variables: &[Variable<'t>]) -> Vec<Local<'t>> {
        let mut locals: Vec<Local<'t>> = Vec::new();
        for variable in variables {
            let name = self.parse_name(&variable.name, variable.statics);
            if let Some(name) = name {
                if let Some(earlier) = locals.iter().find(|earlier| earlier.name.expanded() == name.expanded()) {
                    self.clash(
                        "ruleset/duplicate-local",
                        format!("two local variables of one rule are named ${name}"),
                        name,
                        earlier.name,
                    );
                } else if let Some(global) = self.declared_global(name) {
                    self.clash(
                        "ruleset/local-shadows-global",
                        format!("the local variable ${name} has the name of a global one"),
                        name,
                        global,
                    );
                }
            }
            let name = name.unwrap_or(Name::new(None, ""));
            locals.push(Local { name, value: self.value_of(variable, name) });
        }
        locals
    }

    fn check_position(
        &mut self,
        source: ExprSource<'t>,
        tree: Option<&Expr<'t>>,
        number: usize,
        variable: &Variable<'t>,
    ) {
        let offset = source.locals[number];
        let before = ExprSource { text: &source.text[..offset], locals: &[], ..source }.expression().value;
        let marks = |qualifiers: &[Qualifier<'t>]| {
            qualifiers.iter().any(|mark| matches!(mark, Qualifier::Local(own) if *own == number))
        };
        let is_placed = |tree: &Expr<'t>| {
            tree.contains(&|expr| matches!(&expr.kind, Kind::Step(_, _, all) | Kind::Filter(_, all) if marks(all)))
        };
        let (code, message, help) = match before.map(|before| self.compiler.class_of(&before)) {
            _ if source.ends_at(offset) => (
                "ruleset/variable-in-final-position",
                "nothing follows this local variable".into(),
                "if only the message needs it, write its expression there, or put `[true()]` after it",
            ),
            Some(class) if !class.may_be_nodes() => (
                "ruleset/variable-needs-nodes",
                format!("the text before this local variable gives {}, not nodes", describe(class)),
                "a local variable is bound once for each node that the path has reached",
            ),
            Some(_) if tree.is_none_or(is_placed) => return,
            // A syntax error before it has been reported already.
            None if tree.is_none() && self.compiler.errors.iter().any(|error| is_before(error, source, offset)) => {
                return;
            }
            _ => (
                "ruleset/incomplete-before-variable",
                "the text before this local variable is not a whole expression".into(),
                "declare it right after a step or a predicate, outside all brackets",
            ),
        };
        self.errors.push(self.diagnostic(code, message, variable.origin).with_help(help));
    }

    fn check_gives_nodes(&mut self, tree: &Expr<'t>) {
        let class = self.compiler.class_of(tree);
        if !class.may_be_nodes() {
            let written =
                self.texts.at(tree.span).filter(|text| text.len() <= 80 && !text.contains('\n')).unwrap_or("…");
            let help =
                format!("each node that a rule selects is a finding; to report a condition, write `/*[{written}]`");
            let error =
                Error::new("ruleset/selects-no-nodes", format!("this rule selects {}, not nodes", describe(class)));
            self.xpath_error(error.with_help(help).at(tree.span));
        }
    }
}

fn is_before(error: &Error, source: ExprSource<'_>, offset: usize) -> bool {
    error.code() == "XPST0003"
        && error.span().is_some_and(|span| (source.base..source.base + offset as u32).contains(&span.start))
}

fn describe(class: ItemClass) -> &'static str {
    match class {
        ItemClass::String => "a string",
        ItemClass::Boolean => "a boolean",
        ItemClass::Number => "a number",
        ItemClass::Functions => "a map, an array or a function",
        _ => "an atomic value",
    }
}
