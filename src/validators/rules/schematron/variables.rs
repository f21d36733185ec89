//! Variables of the schema, of phases and of patterns. All are globals to the engine; they differ in who sees them.

use super::assembly::substituted;
use super::{Arguments, ISO, Pattern, Schema};
use crate::xml::Node;
use crate::xpath::syntax::{Expr, Kind, Name};
use crate::xslt::builder::LocatedText;
use crate::xslt::{XSL, converted};

pub struct Declared<'t> {
    element: Node<'t>,
    name: Name<'t>,
    global: u32,
    is_defined: bool,
}

/// Names, each with what it meant before.
type Hidden<'t> = Vec<(Name<'t>, Option<u32>)>;

/// `xsl:variable` serves as `let` in rulesets written for XSLT-based tools.
pub fn is_let(node: Node<'_>) -> bool {
    node.is_element(ISO, "let") || node.is_element(XSL, "variable")
}

pub fn lets<'t>(content: &[Node<'t>]) -> Vec<Node<'t>> {
    content.iter().copied().filter(|node| is_let(*node)).collect()
}

impl<'t> Schema<'_, 't> {
    pub(super) fn name_of(&mut self, element: Node<'t>) -> Option<Name<'t>> {
        let statics = if element.namespace_uri() == XSL { self.xslt.statics(element) } else { self.statics(element) };
        let name = LocatedText::of(self.xslt.required(element, "name")?);
        self.builder().parse_name(&name, statics)
    }

    /// The value of a `let`, `param`, `xsl:variable` or `xsl:param`.
    pub(super) fn value_of(&mut self, element: Node<'t>, arguments: &Arguments<'t>) -> Expr<'t> {
        let statics = self.statics(element);
        match element.attribute("value").filter(|_| element.namespace_uri() == ISO) {
            Some(value) => {
                let tree = self.builder().parse(&substituted(value, arguments), statics);
                let kind = self.xslt.declared_type(element);
                converted(tree.unwrap_or(Expr::new(Kind::Context, Default::default())).with_current(), kind)
            }
            None => self.xslt.variable(element),
        }
    }

    /// Declares the variables of one scope, in which no two may share a name.
    pub(super) fn declare(&mut self, elements: &[Node<'t>]) -> Vec<Declared<'t>> {
        let mut declared: Vec<Declared<'t>> = Vec::new();
        for &element in elements {
            let Some(name) = self.name_of(element) else { continue };
            if let Some(earlier) = declared.iter().find(|earlier| earlier.name.expanded() == name.expanded()) {
                self.builder().report_duplicate(
                    "ruleset/duplicate-global",
                    format!("two variables of one scope are named ${name}"),
                    name,
                    earlier.name,
                );
            }
            declared.push(Declared {
                element,
                name,
                global: self.builder().compiler.declare_global(name),
                is_defined: false,
            });
        }
        declared
    }

    /// Adds XSLT's variables, each with whether it was imported and so gives way to another of its name.
    pub(super) fn declare_imported(&mut self, variables: &[(Node<'t>, bool)], globals: &mut Vec<Declared<'t>>) {
        for &(element, gives_way) in variables {
            for new in self.declare(&[element]) {
                match globals.iter().find(|earlier| earlier.name.expanded() == new.name.expanded()) {
                    None => globals.push(new),
                    Some(_) if gives_way => {}
                    Some(earlier) => {
                        let message = format!("two global variables are named ${}", new.name);
                        self.builder().report_duplicate("ruleset/duplicate-global", message, new.name, earlier.name);
                    }
                }
            }
        }
    }

    pub(super) fn show<'d>(&mut self, variables: impl IntoIterator<Item = &'d Declared<'t>>) -> Hidden<'t>
    where
        't: 'd,
    {
        variables
            .into_iter()
            .map(|variable| {
                (variable.name, self.builder().compiler.set_visible_global(variable.name, Some(variable.global)))
            })
            .collect()
    }

    /// Shows those whose names mean nothing yet.
    pub(super) fn show_unless_shadowing(&mut self, variables: &[Declared<'t>]) -> Hidden<'t> {
        let unshadowing: Vec<_> = variables
            .iter()
            .filter(|variable| self.xslt.builder.compiler.global_named(variable.name).is_none())
            .collect();
        self.show(unshadowing)
    }

    /// A name that is found nowhere else falls back to the one pattern that declares it.
    pub(super) fn show_fallbacks(&mut self, patterns: &[Vec<Declared<'t>>], phase: &[Declared<'t>]) -> Hidden<'t> {
        let mut uses = foldhash::HashMap::<_, usize>::default();
        patterns
            .iter()
            .flatten()
            .chain(phase)
            .for_each(|variable| *uses.entry(variable.name.expanded()).or_default() += 1);
        let is_free = |variable: &&Declared<'t>| {
            uses[&variable.name.expanded()] == 1 && self.xslt.builder.compiler.global_named(variable.name).is_none()
        };
        let free: Vec<_> = patterns.iter().flatten().filter(is_free).collect();
        self.show(free)
    }

    pub(super) fn hide(&mut self, hidden: Hidden<'t>) {
        for (name, earlier) in hidden.into_iter().rev() {
            self.builder().compiler.set_visible_global(name, earlier);
        }
    }

    /// Defines and shows an inner scope's variables. One that shadows another still sees that other in its own value.
    pub(super) fn enter(
        &mut self,
        variables: &mut [Declared<'t>],
        arguments: &Arguments<'t>,
        settable: bool,
    ) -> Hidden<'t> {
        let mut hidden = self.show_unless_shadowing(variables);
        for variable in variables {
            self.define_all(std::slice::from_mut(variable), arguments, settable);
            hidden.extend(self.show([&*variable]));
        }
        hidden
    }

    pub(super) fn define_all(&mut self, variables: &mut [Declared<'t>], arguments: &Arguments<'t>, settable: bool) {
        for variable in variables.iter_mut().filter(|variable| !variable.is_defined) {
            variable.is_defined = true;
            let value = self.value_of(variable.element, arguments);
            let given = settable.then(|| self.builder().parameter(variable.name)).flatten();
            if given.is_none()
                && variable
                    .element
                    .attribute_value("required")
                    .is_some_and(|required| matches!(required, "yes" | "true" | "1"))
            {
                let error = self.builder().diagnostic(
                    "XTDE0050",
                    format!("the parameter ${} needs a value", variable.name),
                    variable.element,
                );
                self.builder().errors.push(error.with_help(format!("give it with --param {}=VALUE", variable.name)));
            }
            let given = given.map(|given| converted(given, self.xslt.declared_type(variable.element)));
            self.builder().define_global(variable.global, variable.name, &value, given.as_ref());
        }
    }

    /// Defines the variables of inactive patterns, where an active one has fallen back on them.
    pub(super) fn define_borrowed(&mut self, patterns: &[Pattern<'t>], variables: &mut [Vec<Declared<'t>>]) {
        let is_due = |schema: &Self, own: &[Declared<'t>]| {
            own.iter()
                .any(|variable| !variable.is_defined && schema.xslt.builder.compiler.is_global_used(variable.global))
        };
        while let Some(due) = variables.iter().position(|own| is_due(self, own)) {
            let hidden = self.enter(&mut variables[due], &patterns[due].arguments, false);
            self.hide(hidden);
        }
    }
}
