//! Grammars: their definitions, how those combine, and what an `include` overrides.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{Form, Inherited, Reader, SyntaxId, error, span};
use crate::diagnostic::quoted;
use crate::validators::relaxng::vocabulary::NAMESPACE;
use crate::xml::{Node, chars};
use crate::xpath::limits::with_stack;

/// The name under which a `start` is kept among the definitions. No `define` can have it.
const START: &str = "";

pub struct Scope<'t> {
    parent: Option<usize>,
    definitions: IndexMap<&'t str, Definition<'t>, RandomState>,
}

struct Definition<'t> {
    index: usize,
    parts: Vec<SyntaxId>,
    /// The part that has no `combine`.
    plain: Option<Node<'t>>,
    /// The first `combine`, with its part.
    combine: Option<(&'t str, Node<'t>)>,
}

/// What the `include` elements around a component override, outermost first, and whether each name was met.
type Overrides<'t> = Vec<HashMap<&'t str, bool>>;

impl<'t> Reader<'_, 't> {
    pub(super) fn grammar(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Form<'t> {
        let scope = self.scopes.len();
        self.scopes.push(Scope { parent: outer.scope, definitions: IndexMap::default() });
        let inner = Inherited { scope: Some(scope), ..self.enter(element, &[], outer) };
        let start = self.definition(scope, START).index;
        self.components(element, inner, &mut Vec::new(), false);

        let definitions = std::mem::take(&mut self.scopes[scope].definitions);
        let defined = || definitions.iter().filter(|(_, known)| !known.parts.is_empty()).map(|(name, _)| *name);
        for (&name, Definition { index, parts, plain, combine }) in &definitions {
            let references = self.pending.remove(index).unwrap_or_default();
            let place = combine.map(|(_, part)| part).or(*plain).unwrap_or(element);
            self.syntax.definitions[*index].1 = match (&parts[..], combine) {
                ([], _) if self.is_incomplete || inner.is_overridden => None,
                ([], _) if name == START => {
                    self.error("the grammar has no `start`", element);
                    None
                }
                ([], _) => {
                    for reference in references {
                        self.unknown(format!("`{name}` is not defined"), name, defined(), reference);
                    }
                    None
                }
                (&[only], _) => Some(only),
                (_, Some(("interleave", _))) => Some(self.add(Form::Interleave(parts.clone()), place)),
                _ => Some(self.add(Form::Choice(parts.clone()), place)),
            };
        }
        Form::Ref(start)
    }

    /// `ref` or `parentRef`.
    pub(super) fn reference(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        self.enter(element, &["name"], outer);
        self.expect_no_children(element);
        let name = self.ncname(element, "name").filter(|_| !outer.is_overridden)?;
        let is_parent = element.local_name() == "parentRef";
        let Some(scope) = outer.scope.and_then(|own| if is_parent { self.scopes[own].parent } else { Some(own) })
        else {
            let missing = if is_parent { "parent grammar" } else { "grammar" };
            self.error(format!("`{name}` is not defined, as there is no {missing} around this reference"), element);
            return None;
        };
        let definition = self.definition(scope, name);
        let index = definition.index;
        if definition.parts.is_empty() {
            self.pending.entry(index).or_default().push(element);
        }
        Some(Form::Ref(index))
    }

    fn definition(&mut self, scope: usize, name: &'t str) -> &mut Definition<'t> {
        self.scopes[scope].definitions.entry(name).or_insert_with(|| {
            self.syntax.definitions.push((if name == START { "start" } else { name }, None));
            Definition { index: self.syntax.definitions.len() - 1, parts: Vec::new(), plain: None, combine: None }
        })
    }

    fn components(&mut self, parent: Node<'t>, outer: Inherited<'t>, overrides: &mut Overrides<'t>, in_include: bool) {
        for child in self.children(parent) {
            match child.local_name() {
                "start" | "define" => self.define(child, outer, overrides),
                "div" => {
                    let inner = self.enter(child, &[], outer);
                    with_stack(|| self.components(child, inner, overrides, in_include));
                }
                "include" if !in_include => self.include(child, outer, overrides),
                "include" => self.error("an `include` cannot be inside another", child),
                other => {
                    let message = format!("expected `start`, `define`, `div` or `include`, found `{other}`");
                    self.unknown(message, other, ["start", "define", "div", "include"], child);
                }
            }
        }
    }

    fn define(&mut self, element: Node<'t>, outer: Inherited<'t>, overrides: &mut Overrides<'t>) {
        let is_start = element.local_name() == "start";
        let mut inner = self.enter(element, if is_start { &["combine"] } else { &["name", "combine"] }, outer);
        let name = if is_start { Some(START) } else { self.ncname(element, "name") };
        let combine = self.combine(element);
        let overrider = name.and_then(|name| overrides.iter_mut().rev().find_map(|names| names.get_mut(name)));
        let is_kept = overrider.map(|is_met| *is_met = true).is_none();
        inner.is_overridden |= !is_kept;

        let mut children = self.children(element);
        if is_start {
            self.at_most_one(&mut children);
        }
        let pattern = self.content(element, &children, inner);
        let (Some(name), Some(scope), true) = (name, outer.scope, is_kept) else { return };
        let definition = self.definition(scope, name);
        definition.parts.push(pattern);
        let conflict = match combine {
            None => definition.plain.replace(element).map(|other| ("is defined twice, and neither combines", other)),
            Some(method) => {
                let (first, other) = *definition.combine.get_or_insert((method, element));
                (first != method).then_some(("is combined both by choice and by interleave", other))
            }
        };
        if let Some((problem, other)) = conflict {
            let error = error(format!("`{}` {problem}", if is_start { "start" } else { name }), element);
            self.errors.push(if other == element {
                error.with_help("this file is included twice")
            } else {
                error.with_related(span(other), "the other definition")
            });
        }
    }

    fn combine(&mut self, element: Node<'t>) -> Option<&'t str> {
        let attribute = element.attribute("combine")?;
        let method = chars::trim(attribute.value());
        if !matches!(method, "choice" | "interleave") {
            self.error(format!("`combine` is `choice` or `interleave`, not {}", quoted(method)), attribute);
        }
        Some(method)
    }

    fn include(&mut self, element: Node<'t>, outer: Inherited<'t>, overrides: &mut Overrides<'t>) {
        let inner = self.enter(element, &["href"], outer);
        let own = overriding_definitions(element);
        overrides.push(own.iter().map(|&(name, _)| (name, false)).collect());
        let is_read = self.in_file(element, inner, |reader, root, inner| {
            let is_grammar = root.is_element(NAMESPACE, "grammar");
            if is_grammar {
                let inner = reader.enter(root, &[], inner);
                reader.components(root, inner, overrides, false);
            } else {
                reader.is_incomplete = true;
                reader.error("the included file is not a grammar; `externalRef` refers to a pattern", element);
            }
            is_grammar
        });
        let met = overrides.pop().unwrap_or_default();
        for (name, definition) in own.into_iter().filter(|(name, _)| is_read == Some(true) && !met[name]) {
            if !self.is_incomplete {
                let name = if name == START { "start" } else { name };
                let message = format!("`{name}` overrides nothing, as the included grammar does not define it");
                self.errors.push(error(message, definition).with_help("move it out of the `include`"));
            }
        }
        self.components(element, inner, overrides, true);
    }
}

/// The definitions inside an `include`, with their names.
fn overriding_definitions(include: Node<'_>) -> Vec<(&str, Node<'_>)> {
    let (mut found, mut containers) = (Vec::new(), vec![include]);
    while let Some(container) = containers.pop() {
        for child in container.child_elements().filter(|child| child.namespace_uri() == NAMESPACE) {
            match child.local_name() {
                "start" => found.push((START, child)),
                "define" => found.extend(child.attribute_value("name").map(|name| (chars::trim(name), child))),
                "div" => containers.push(child),
                _ => {}
            }
        }
    }
    found
}
