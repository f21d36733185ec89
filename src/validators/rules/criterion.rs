//! What SILCN and YAML share: variables, and rules that are one expression, each of whose nodes is a finding.

use crate::diagnostic::Rule;
use crate::validators::rules::model::{Check, Context, FailureReport, Group, template};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::compile::Local;
use crate::xpath::error::Error;
use crate::xpath::ir::ItemClass;
use crate::xpath::syntax::{Expr, ExprSource, Kind, Name, Qualifier};
use crate::xslt::builder::{LocatedText, MessagePart, Origin, ProgramBuilder, Statics};

/// A variable as SILCN and YAML declare it.
pub struct Variable<'t> {
    pub name: LocatedText<'t>,
    /// Absent after an error.
    pub value: Option<Value<'t>>,
    pub statics: Statics<'t>,
    pub origin: Origin<'t>,
}

pub enum Value<'t> {
    Literal(&'t str),
    Eval(LocatedText<'t>),
}

pub struct Criterion<'t> {
    pub rule: Rule,
    pub select: LocatedText<'t>,
    /// One for each mark in `select`.
    pub locals: Vec<Variable<'t>>,
    pub message: Vec<MessagePart<'t>>,
    pub statics: Statics<'t>,
}

/// Absent after an error that leaves nothing to run. The globals must be defined.
pub fn compile<'t>(builder: &mut ProgramBuilder<'t>, criterion: Criterion<'t>, rules: &mut Vec<Rule>) -> Option<Group> {
    builder.compiler.use_statics(criterion.statics);
    let source = builder.source(&criterion.select, criterion.statics);
    let tree = builder.accept(source.expression());
    let locals = locals(builder, &criterion.locals);
    let errors_before = builder.errors.len();
    for (number, variable) in criterion.locals.iter().enumerate() {
        check_position(builder, source, tree.as_ref(), number, variable);
    }
    let selection = match tree {
        Some(tree) if builder.errors.len() == errors_before => {
            check_gives_nodes(builder, &tree);
            Some(builder.compiler.selection(&tree, &locals))
        }
        // The rest is compiled for the sake of its own errors.
        tree => {
            locals.iter().for_each(|local| _ = builder.compiler.bind(local.name, ItemClass::Any));
            locals.iter().map(|local| &local.value).chain(&tree).for_each(|expr| _ = builder.compiler.expression(expr));
            None
        }
    };
    let report = Box::new(FailureReport { message: template(builder, &criterion.message), ..FailureReport::default() });
    let (slots, rule) = (builder.compiler.end_frame(), rules.len());
    rules.push(Rule {
        summary: builder.summary(&criterion.message),
        expression: Some(format!("Selects: {}", source.text)),
        ..criterion.rule
    });
    let (nodes, locals) = selection?;
    let checks = vec![Check { rule, test: None, report }];
    let context = Context { locals, ..Context::new(nodes, checks, slots) };
    Some(Group { contexts: vec![context], ..Group::default() })
}

fn locals<'t>(builder: &mut ProgramBuilder<'t>, variables: &[Variable<'t>]) -> Vec<Local<'t>> {
    let mut locals: Vec<Local<'t>> = Vec::new();
    for variable in variables {
        let name = builder.parse_name(&variable.name, variable.statics);
        if let Some(name) = name {
            if let Some(earlier) = locals.iter().find(|earlier| earlier.name.expanded() == name.expanded()) {
                builder.report_duplicate(
                    "ruleset/duplicate-local",
                    format!("two local variables of one rule are named ${name}"),
                    name,
                    earlier.name,
                );
            } else if let Some(global) = builder.declared_global(name) {
                builder.report_duplicate(
                    "ruleset/local-shadows-global",
                    format!("the local variable ${name} has the name of a global one"),
                    name,
                    global,
                );
            }
        }
        let name = name.unwrap_or(Name::new(None, ""));
        locals.push(Local { name, value: value_of(builder, variable, name) });
    }
    locals
}

fn check_position<'t>(
    builder: &mut ProgramBuilder<'t>,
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
    let (code, message, help) = match before.map(|before| builder.compiler.class_of(&before)) {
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
        None if tree.is_none() && builder.compiler.errors.iter().any(|error| is_before(error, source, offset)) => {
            return;
        }
        _ => (
            "ruleset/incomplete-before-variable",
            "the text before this local variable is not a whole expression".into(),
            "declare it right after a step or a predicate, outside all brackets",
        ),
    };
    builder.errors.push(builder.diagnostic(code, message, variable.origin).with_help(help));
}

fn check_gives_nodes<'t>(builder: &mut ProgramBuilder<'t>, tree: &Expr<'t>) {
    let class = builder.compiler.class_of(tree);
    if !class.may_be_nodes() {
        let written =
            builder.texts.at(tree.span).filter(|text| text.len() <= 80 && !text.contains('\n')).unwrap_or("…");
        let help = format!("each node that a rule selects is a finding; to report a condition, write `/*[{written}]`");
        let error = Error::new("ruleset/selects-no-nodes", format!("this rule selects {}, not nodes", describe(class)));
        builder.xpath_error(error.with_help(help).at(tree.span));
    }
}

/// Each can use any other, in any order of declaration.
pub fn define_globals<'t>(builder: &mut ProgramBuilder<'t>, variables: &[Variable<'t>]) {
    let mut declared: Vec<(u32, Name<'t>, &Variable<'t>)> = Vec::new();
    for variable in variables {
        let Some(name) = builder.parse_name(&variable.name, variable.statics) else { continue };
        let global = builder.compiler.declare_global(name);
        let earlier = builder.compiler.set_visible_global(name, Some(global));
        if let Some((_, earlier, _)) = earlier.and_then(|earlier| declared.iter().find(|(other, ..)| *other == earlier))
        {
            builder.report_duplicate(
                "ruleset/duplicate-global",
                format!("two global variables are named ${name}"),
                name,
                *earlier,
            );
        }
        declared.push((global, name, variable));
    }
    for (global, name, variable) in declared {
        let value = value_of(builder, variable, name);
        builder.compiler.use_statics(variable.statics);
        let mut given = builder.parameter(name);
        // As text, `false` would turn a switch on.
        if let Some(Expr { kind: Kind::Literal(text), .. }) = &mut given
            && let Ok(switch) = text.cast(AtomicType::Boolean)
            && builder.compiler.class_of(&value) == ItemClass::Boolean
        {
            *text = switch;
        }
        builder.define_global(global, name, &value, given.as_ref());
    }
}

/// After an error it gives the context item, which has every type and so causes no further errors.
fn value_of<'t>(builder: &mut ProgramBuilder<'t>, variable: &Variable<'t>, name: Name<'t>) -> Expr<'t> {
    let value = match &variable.value {
        Some(Value::Literal(text)) => Some(Expr::new(Kind::Literal(Atomic::string(*text)), name.span)),
        Some(Value::Eval(text)) => builder.parse(text, variable.statics),
        None => None,
    };
    value.unwrap_or(Expr::new(Kind::Context, name.span))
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
