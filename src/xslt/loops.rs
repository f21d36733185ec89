//! The instructions that repeat their content: `for-each`, `for-each-group` and `analyze-string`, with their sorting.
//!
//! Groups and substrings are made as rows: arrays whose first member holds the item that becomes the focus.

use super::instructions::significant_children;
use super::{XSL, Xslt, bind, internal, is_yes, nothing, sequence, synthetic, within};
use crate::xml::{Node, NodeKind};
use crate::xpath::atomic::Atomic;
use crate::xpath::compile::Compiler;
use crate::xpath::context::{FN, INTERNAL};
use crate::xpath::error::TextRange;
use crate::xpath::ir::ItemClass;
use crate::xpath::syntax::{Axis, Expr, Kind, Name, Operator, Qualifier, SetOperator, Test};
use crate::xpath::types::NodeTest;
use crate::xslt::builder::{INVALID, LocatedText, UNSUPPORTED, call, literal};

const GROUPINGS: [&str; 4] = ["group-by", "group-adjacent", "group-starting-with", "group-ending-with"];

impl<'t> Xslt<'_, 't> {
    pub(super) fn for_each(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &["select"]);
        let items = self.expression(element, "select");
        let items = self
            .sorted(element, items, |items, keys| map(items, row([synthetic(Kind::Context)].into_iter().chain(keys))));
        map(items, self.content(element))
    }

    /// `rows` pairs each item with the keys, which it evaluates under the focus that is right for that item.
    fn sorted(
        &mut self,
        element: Node<'t>,
        items: Expr<'t>,
        rows: impl FnOnce(Expr<'t>, Vec<Expr<'t>>) -> Expr<'t>,
    ) -> Expr<'t> {
        let (mut keys, mut orders) = (Vec::new(), Vec::new());
        for sort in element.child_elements().filter(|child| child.is_element(XSL, "sort")) {
            self.allow(sort, &["select", "order", "data-type", "collation", "lang", "case-order", "stable"]);
            let has_content = !significant_children(sort).is_empty();
            keys.push(
                self.selected(sort)
                    .unwrap_or_else(|| if has_content { self.content(sort) } else { synthetic(Kind::Context) }),
            );
            orders.push(row(["order", "data-type", "collation", "lang", "case-order"]
                .map(|name| self.template_or(sort, name, literal("")))));
        }
        if keys.is_empty() {
            return items;
        }
        within(self.statics(element), internal("sort", vec![rows(items, keys), sequence(orders)]))
    }

    pub(super) fn for_each_group(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &[&GROUPINGS[..], &["select", "collation", "composite"]].concat());
        if is_yes(element.attribute_value("composite")) {
            self.builder.error(UNSUPPORTED, "grouping by a composite key is not supported", element);
        }
        let given: Vec<_> = GROUPINGS.iter().filter_map(|name| element.attribute(name)).collect();
        let [grouping] = given[..] else {
            self.builder.error(
                INVALID,
                format!("xsl:for-each-group needs exactly one of {}", GROUPINGS.join(", ")),
                element,
            );
            return nothing();
        };
        let how = grouping.local_name();
        let key = if how.ends_with("-with") { self.matches(grouping) } else { self.expression(element, how) };
        let keyed = map(self.expression(element, "select"), row([synthetic(Kind::Context), key]));
        let groups = internal("group", vec![keyed, literal(how), self.template_or(element, "collation", literal(""))]);
        let in_group =
            |body| bind(hidden("current-group"), member(1), bind(hidden("current-grouping-key"), member(2), body));
        let groups = self.sorted(element, groups, |groups, keys| {
            for_each_row(groups, in_group(row([synthetic(Kind::Variable(hidden("row")))].into_iter().chain(keys))))
        });
        for_each_row(groups, in_group(self.content(element)))
    }

    /// Whether the context item matches the pattern in an attribute.
    fn matches(&mut self, attribute: Node<'t>) -> Expr<'t> {
        let statics = self.statics(attribute.parent().unwrap_or(attribute));
        let Some(tree) = self.builder.parse(&LocatedText::of(attribute), statics) else { return nothing() };
        let test = own_test(&mut self.builder.compiler, &tree).or_else(|| {
            let all = self.pattern(attribute)?;
            Some(synthetic(Kind::Binary(
                Operator::Set(SetOperator::Intersect),
                Box::new(synthetic(Kind::Context)),
                Box::new(all),
            )))
        });
        within(statics, call(FN, "exists", vec![test.unwrap_or_else(nothing).with_current()], tree.span))
    }

    pub(super) fn analyze_string(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &["select", "regex", "flags"]);
        let regex = self.required(element, "regex").map_or_else(nothing, |regex| self.template(regex));
        let arguments =
            vec![self.expression(element, "select"), regex, self.template_or(element, "flags", literal(""))];
        let (mut matching, mut other) = (nothing(), nothing());
        for child in significant_children(element) {
            match (child.namespace_uri(), child.local_name()) {
                (XSL, "matching-substring") => matching = self.content(child),
                (XSL, "non-matching-substring") => other = self.content(child),
                _ => self.builder.error(INVALID, "xsl:analyze-string can hold only its two kinds of substring", child),
            }
        }
        let has_groups =
            call(FN, "exists", vec![synthetic(Kind::Variable(hidden("regex-group")))], TextRange::default());
        let body = synthetic(Kind::If(Box::new(has_groups), Box::new(matching), Box::new(other)));
        for_each_row(
            within(self.statics(element), internal("substrings", arguments)),
            bind(hidden("regex-group"), member(2), body),
        )
    }
}

/// A test on the item alone, for a pattern that needs no more. It works on atomic values and on nodes without a document.
fn own_test<'t>(compiler: &mut Compiler<'t>, pattern: &Expr<'t>) -> Option<Expr<'t>> {
    let mut is_boolean = |qualifier: &Qualifier<'t>| {
        matches!(qualifier, Qualifier::Predicate(test)
            if !compiler.needs_position(test) && matches!(compiler.class_of(test), ItemClass::Boolean | ItemClass::Nodes | ItemClass::String))
    };
    let kind = match &pattern.kind {
        Kind::Filter(base, _) if matches!(base.kind, Kind::Context) => pattern.kind.clone(),
        Kind::Step(Axis::Child, test, qualifiers) if qualifiers.iter().all(&mut is_boolean) => {
            let step = |test, qualifiers| synthetic(Kind::Step(Axis::Itself, test, qualifiers));
            let of_kind = |kind| step(Test::Other(Box::new(NodeTest::of_kind(kind))), Vec::new());
            let never_children = sequence([NodeKind::Attribute, NodeKind::Document].map(of_kind).into());
            Kind::If(Box::new(never_children), Box::new(nothing()), Box::new(step(test.clone(), qualifiers.clone())))
        }
        Kind::Binary(Operator::Set(SetOperator::Union), left, right) => {
            Kind::Sequence(crate::xpath::limits::with_stack(|| {
                Some(vec![own_test(compiler, left)?, own_test(compiler, right)?])
            })?)
        }
        _ => return None,
    };
    Some(Expr::new(kind, pattern.span))
}

fn hidden(local: &'static str) -> Name<'static> {
    Name::new(Some(INTERNAL), local)
}

fn map<'t>(items: Expr<'t>, body: Expr<'t>) -> Expr<'t> {
    synthetic(Kind::Binary(Operator::Map, Box::new(items), Box::new(body)))
}

fn row<'t>(members: impl IntoIterator<Item = Expr<'t>>) -> Expr<'t> {
    synthetic(Kind::SquareArray(members.into_iter().collect()))
}

fn member_of(row: Expr<'_>, position: i64) -> Expr<'_> {
    synthetic(Kind::Lookup(Box::new(row), Some(Box::new(synthetic(Kind::Literal(Atomic::integer(position)))))))
}

/// A member of the row in hand.
fn member<'t>(position: i64) -> Expr<'t> {
    member_of(synthetic(Kind::Variable(hidden("row"))), position)
}

/// `let $rows := rows return $rows ! head(?1) ! (let $at := position(), $row := $rows[$at] return body)`
fn for_each_row<'t>(rows: Expr<'t>, body: Expr<'t>) -> Expr<'t> {
    let variable = |name| synthetic(Kind::Variable(hidden(name)));
    let foci =
        map(variable("rows"), call(FN, "head", vec![member_of(synthetic(Kind::Context), 1)], TextRange::default()));
    let own_row = synthetic(Kind::Filter(Box::new(variable("rows")), vec![Qualifier::Predicate(variable("at"))]));
    let body =
        bind(hidden("at"), call(FN, "position", Vec::new(), TextRange::default()), bind(hidden("row"), own_row, body));
    bind(hidden("rows"), rows, map(foci, body))
}
