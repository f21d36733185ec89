//! A standalone expression, as `xprobe xpath` and the library evaluate it.

use super::compile;
use super::context::StaticContext;
use super::error::{Error, Result};
use super::eval::{Arena, Session};
use super::focus::{Focus, Frame};
use super::functions::NodeTypes;
use super::ir::Standalone;
use super::limits::{MAX_WORK, with_stack};
use super::resources::Resources;
use super::syntax::{Axis, Expr, Kind, Test};
use super::value::{Item, Sequence};

#[derive(Debug)]
pub struct Query {
    pub(super) compiled: Standalone,
    element_names: Vec<(String, String)>,
}

impl Query {
    /// `variables` are the namespaces and local names of the variables whose values `evaluate` takes.
    pub fn compile(
        text: &str,
        statics: StaticContext,
        variables: &[(&str, &str)],
    ) -> std::result::Result<Query, Vec<Error>> {
        let mut element_names = Vec::new();
        let compiled = compile::standalone(text, statics, variables, |tree| element_names = element_names_in(tree))?;
        Ok(Query { compiled, element_names })
    }

    pub fn evaluate<'a>(
        &'a self,
        arena: &'a Arena,
        resources: &'a Resources,
        context: Option<Item<'a>>,
        values: Vec<Sequence<'a>>,
    ) -> Result<Sequence<'a>> {
        self.evaluate_typed(arena, resources, context, values, None, MAX_WORK).0
    }

    /// For an expression that was compiled with [`StaticContext::in_xml_schema`]. Also gives the work that it took,
    /// which is an error beyond `max_work`.
    pub fn evaluate_typed<'a>(
        &'a self,
        arena: &'a Arena,
        resources: &'a Resources,
        context: Option<Item<'a>>,
        values: Vec<Sequence<'a>>,
        node_types: Option<&'a dyn NodeTypes>,
        max_work: u64,
    ) -> (Result<Sequence<'a>>, u64) {
        let Standalone { program, body, slots } = &self.compiled;
        let mut session = Session::new(program, resources, arena, context.clone());
        session.node_types = node_types;
        for (value, global) in values.into_iter().zip(0..program.globals.len() as u32) {
            session.supply(global, value);
        }
        let frame = Frame::new(*slots);
        let withheld = MAX_WORK.saturating_sub(max_work);
        let evaluate = |()| with_stack(|| session.value(body, &Focus::new(context.as_ref(), &frame)));
        (frame.spend(withheld).and_then(evaluate), frame.work().saturating_sub(withheld))
    }

    /// The namespace and local name of each element that the expression names.
    pub fn element_names(&self) -> impl Iterator<Item = (&str, &str)> {
        self.element_names.iter().map(|(uri, local)| (uri.as_str(), local.as_str()))
    }
}

fn element_names_in(tree: &Expr<'_>) -> Vec<(String, String)> {
    let (mut names, mut pending) = (Vec::new(), vec![tree]);
    while let Some(expr) = pending.pop() {
        if let Kind::Step(axis, Test::Name(name), _) = &expr.kind
            && *axis != Axis::Attribute
        {
            names.push((name.expanded().0.to_owned(), name.local.to_owned()));
        }
        expr.for_each_child(&mut |child| pending.push(child));
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_may_allow_less_work() {
        let query = Query::compile("every $a in 1 to 5000 satisfies $a ne .", StaticContext::default(), &[]).unwrap();
        let (arena, resources) = (Arena::default(), Resources::new(Default::default()));
        let run =
            |max_work| query.evaluate_typed(&arena, &resources, Some(Item::from(0_i64)), Vec::new(), None, max_work);
        let (result, work) = run(1_000_000);
        assert!(result.is_ok() && (5000..1_000_000).contains(&work));
        assert!(run(1000).0.is_err_and(|error| error.code() == "XPDY0130"));
    }
}
