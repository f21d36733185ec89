//! The restrictions of section 7. They hold for the simplified grammar, but are checked on the written patterns, which
//! have places; what simplification removes is skipped.

use foldhash::HashMap;

use super::grammar::{Grammar, Named};
use super::names::Symbol;
use super::pattern::{EMPTY, NOT_ALLOWED, PatternId, Visited, kinds};
use super::syntax::{Form, Syntax, SyntaxId, error, span};
use crate::diagnostic::Diagnostic;
use crate::xml::Node;
use crate::xpath::limits::with_stack;

/// Patterns visited in the search for names that overlap. The largest grammars in use need about a hundredth.
const MAX_WORK: usize = 100_000_000;

/// In the order of section 7.2.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ContentType {
    Empty,
    Complex,
    Simple,
}

/// The innermost pattern that restricts what it holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Container {
    Start,
    Element,
    Attribute,
    List,
    Except,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Repetition {
    None,
    OneOrMore,
    /// In a group or an interleave that is in `oneOrMore`.
    OfGroup,
}

#[derive(Clone, Copy)]
struct Context<'t> {
    container: Container,
    container_node: Option<Node<'t>>,
    repetition: Repetition,
}

pub fn check(
    syntax: &Syntax<'_>,
    start: SyntaxId,
    grammar: &Grammar,
    simplified: &[PatternId],
    errors: &mut Vec<Diagnostic>,
) {
    let mut checker = Checker {
        syntax,
        grammar,
        simplified,
        errors,
        definitions: HashMap::default(),
        is_visited: vec![false; syntax.nodes.len()],
        elements: Vec::new(),
        visited: Visited::default(),
        stack: Vec::new(),
        owners: vec![(0, 0, NOT_ALLOWED); grammar.names.count()],
        work: 0,
    };
    checker.pattern(start, Context { container: Container::Start, container_node: None, repetition: Repetition::None });
    while let Some((content, node)) = checker.elements.pop() {
        checker.inside(content, Container::Element, node);
    }
}

struct Checker<'c, 't> {
    syntax: &'c Syntax<'t>,
    grammar: &'c Grammar,
    simplified: &'c [PatternId],
    errors: &'c mut Vec<Diagnostic>,
    /// Each definition is checked once for each context.
    definitions: HashMap<(usize, Container, Repetition), ContentType>,
    is_visited: Vec<bool>,
    /// The contents that are still to be checked.
    elements: Vec<(SyntaxId, Node<'t>)>,
    visited: Visited,
    stack: Vec<PatternId>,
    /// For each name: the search that last met it, known by its `work`, the operand, and the leaf.
    owners: Vec<(usize, usize, PatternId)>,
    work: usize,
}

impl<'t> Checker<'_, 't> {
    fn inside(&mut self, id: SyntaxId, container: Container, node: Node<'t>) {
        self.pattern(id, Context { container, container_node: Some(node), repetition: Repetition::None });
    }

    fn pattern(&mut self, id: SyntaxId, context: Context<'t>) -> ContentType {
        let (form, node) = &self.syntax.nodes[id];
        match (self.simplified[id], form) {
            (NOT_ALLOWED, _) | (_, Form::Invalid) => ContentType::Empty,
            (EMPTY, _) => {
                self.prohibit("an empty pattern", &[Container::Start, Container::Except], *node, context);
                ContentType::Empty
            }
            (_, &Form::Ref(definition)) => {
                let key = (definition, context.container, context.repetition);
                if let Some(&known) = self.definitions.get(&key) {
                    return known;
                }
                // A definition that refers to itself has been reported, and must end here.
                self.definitions.insert(key, ContentType::Empty);
                let body = self.syntax.definitions[definition].1;
                let content_type = body.map_or(ContentType::Empty, |body| with_stack(|| self.pattern(body, context)));
                self.definitions.insert(key, content_type);
                content_type
            }
            _ => with_stack(|| self.form(id, context)),
        }
    }

    fn form(&mut self, id: SyntaxId, context: Context<'t>) -> ContentType {
        use Container::{Attribute, Except, List, Start};
        let (form, node) = (&self.syntax.nodes[id].0, self.syntax.nodes[id].1);
        let is_new = !std::mem::replace(&mut self.is_visited[id], true);
        match form {
            Form::Choice(operands) => {
                let types = operands.iter().map(|&operand| self.pattern(operand, context));
                types.max().unwrap_or(ContentType::Empty)
            }
            Form::Group(operands) => self.group(operands, false, node, context, is_new),
            Form::Interleave(operands) => self.group(operands, true, node, context, is_new),
            Form::OneOrMore(operand) => {
                if self.prohibit("a repetition", &[Start, Except], node, context) {
                    return ContentType::Empty;
                }
                let is_outermost = context.repetition == Repetition::None;
                let repetition = if is_outermost { Repetition::OneOrMore } else { context.repetition };
                let content_type = self.pattern(*operand, Context { repetition, ..context });
                if content_type == ContentType::Simple && context.container != List {
                    let message = "data or a value can only be repeated in a list (RELAX NG 7.2)";
                    self.errors.push(error(message, node));
                }
                content_type
            }
            Form::Element(_, content) => {
                self.prohibit("an element", &[Attribute, List, Except], node, context);
                self.elements.extend(is_new.then_some((*content, node)));
                ContentType::Complex
            }
            Form::Attribute(names, content) => {
                if self.prohibit("an attribute", &[Start, Attribute, List, Except], node, context) {
                } else if context.repetition == Repetition::OfGroup {
                    let message = "an attribute cannot be in a group or interleave that is repeated (RELAX NG 7.1.2)";
                    self.errors.push(error(message, node));
                } else if context.repetition == Repetition::None && names.is_infinite() {
                    self.errors.push(error("an attribute with a wildcard name must be repeated (RELAX NG 7.3)", node));
                }
                self.inside(*content, Attribute, node);
                ContentType::Empty
            }
            Form::Text => {
                self.prohibit("text", &[Start, List, Except], node, context);
                ContentType::Complex
            }
            Form::List(items) => {
                self.prohibit("a list", &[Start, List, Except], node, context);
                self.inside(*items, List, node);
                ContentType::Simple
            }
            Form::Data(_, except) => {
                self.prohibit("data", &[Start], node, context);
                if let Some(except) = *except {
                    self.inside(except, Except, self.syntax.nodes[except].1);
                }
                ContentType::Simple
            }
            Form::Value(..) => {
                self.prohibit("a value", &[Start], node, context);
                ContentType::Simple
            }
            Form::Empty | Form::NotAllowed | Form::Invalid | Form::Ref(_) => ContentType::Empty,
        }
    }

    /// Reports a pattern that is in one of these containers, and tells whether it is.
    fn prohibit(&mut self, what: &str, containers: &[Container], at: Node<'t>, context: Context<'t>) -> bool {
        if !containers.contains(&context.container) {
            return false;
        }
        let (place, section) = match context.container {
            Container::Attribute => ("in an attribute", "7.1.1"),
            Container::List => ("in a list", "7.1.3"),
            Container::Except => ("among the exceptions of a datatype", "7.1.4"),
            _ => ("at the start, which must be a choice of elements", "7.1.5"),
        };
        let mut error = error(format!("{what} cannot be {place} (RELAX NG {section})"), at);
        error.related.extend(context.container_node.map(|container| (span(container), "it is used here".to_owned())));
        self.errors.push(error);
        true
    }

    fn group(
        &mut self,
        operands: &[SyntaxId],
        is_interleave: bool,
        node: Node<'t>,
        context: Context<'t>,
        is_new: bool,
    ) -> ContentType {
        use Container::{Except, List, Start};
        let operands: Vec<_> = operands.iter().copied().filter(|&operand| self.simplified[operand] != EMPTY).collect();
        if let &[only] = &operands[..] {
            return self.pattern(only, context);
        }
        let is_prohibited = match is_interleave {
            true => self.prohibit("an interleave", &[Start, Except, List], node, context),
            false => self.prohibit("a sequence", &[Start, Except], node, context),
        };
        if is_prohibited {
            return ContentType::Empty;
        }
        let repetition = if context.repetition == Repetition::None { Repetition::None } else { Repetition::OfGroup };
        let types: Vec<_> = operands.iter().map(|&it| self.pattern(it, Context { repetition, ..context })).collect();
        if let Some(simple) = types.iter().position(|&content_type| content_type == ContentType::Simple)
            && context.container != List
            && types.iter().filter(|&&content_type| content_type != ContentType::Empty).count() > 1
        {
            let message = "data or a value cannot be next to elements, text or other data (RELAX NG 7.2)";
            self.errors.push(error(message, self.syntax.nodes[operands[simple]].1));
        }
        if is_new {
            self.check_overlap(&operands, kinds::ATTRIBUTE, node);
        }
        if is_new && is_interleave {
            self.check_overlap(&operands, kinds::ELEMENT, node);
            let has_text =
                |operand: &&SyntaxId| self.grammar.patterns[self.simplified[**operand]].kinds & kinds::TEXT != 0;
            if operands.iter().filter(has_text).count() > 1 {
                self.errors.push(error("text can be in only one operand of an interleave (RELAX NG 7.4)", node));
            }
        }
        types.into_iter().max().unwrap_or(ContentType::Empty)
    }

    /// Reports the attributes or elements whose names can occur in two operands.
    fn check_overlap(&mut self, operands: &[SyntaxId], kind: u8, node: Node<'t>) {
        let Grammar { patterns, names, .. } = self.grammar;
        let operands = operands.iter().map(|&operand| self.simplified[operand]);
        let operands: Vec<_> = operands.filter(|&operand| patterns[operand].kinds & kind != 0).collect();
        if operands.len() < 2 || self.work > MAX_WORK {
            return;
        }
        self.work += 1;
        let (search, mut leaves) = (self.work, Vec::new());
        for (position, &operand) in operands.iter().enumerate() {
            self.collect(operand, kind, |leaf| leaves.push((position, leaf)));
        }
        let leaves =
            leaves.into_iter().filter_map(|(position, leaf)| Some((position, leaf, self.grammar.named(leaf)?)));
        let leaves: Vec<_> = leaves.collect();
        let size = |named: &Named| 1 + named.names.names.len() + named.names.namespaces.len();
        let total_size: usize = leaves.iter().map(|(.., named)| size(named)).sum();
        for &(position, leaf, named) in &leaves {
            if self.work > MAX_WORK {
                break;
            }
            let overlap = if named.names.is_infinite() {
                self.work += leaves.len() * size(named) + total_size;
                let mut others = leaves.iter().filter(|other| other.0 != position);
                others.find_map(|&(other_position, _, other)| {
                    let symbol = named.names.overlap(&other.names, names)?;
                    Some((other, symbol)).filter(|_| other_position < position || !other.names.is_infinite())
                })
            } else {
                self.work += named.names.names.len();
                named.names.names.iter().find_map(|&symbol| {
                    let owner = &mut self.owners[symbol as usize];
                    if owner.0 != search {
                        *owner = (search, position, leaf);
                    }
                    Some((self.grammar.named(owner.2).filter(|_| owner.1 != position)?, symbol))
                })
            };
            if let Some((other, symbol)) = overlap {
                self.report_overlap([other, named], symbol, kind, node);
            }
        }
        if self.work > MAX_WORK {
            self.errors
                .push(error(format!("checking the grammar takes more than the limit of {MAX_WORK} steps"), node));
        }
    }

    fn collect(&mut self, pattern: PatternId, kind: u8, mut found: impl FnMut(PatternId)) {
        let patterns = &self.grammar.patterns;
        self.visited.clear(patterns);
        self.stack.push(pattern);
        while let Some(id) = self.stack.pop().filter(|_| self.work <= MAX_WORK) {
            self.work += 1;
            if patterns[id].kinds & kind != 0
                && self.visited.insert(id, id)
                && !patterns.push_operands(id, &mut self.stack)
            {
                found(id);
            }
        }
    }

    fn report_overlap(&mut self, pair: [&Named; 2], symbol: Symbol, kind: u8, node: Node<'t>) {
        let noun = if kind == kinds::ATTRIBUTE { "attribute" } else { "element" };
        let subject = match self.grammar.names.is_name(symbol) {
            true => format!("the {noun} `{}`", self.grammar.names.local(symbol)),
            false => format!("the same {noun}"),
        };
        let message = match kind {
            kinds::ATTRIBUTE => format!("{subject} can occur twice on one element (RELAX NG 7.3)"),
            _ => format!("{subject} can occur in two operands of an interleave (RELAX NG 7.4)"),
        };
        let [first, second] = pair.map(|named| named.span.clone());
        self.errors.push(error(message, node).with_related(first, "here").with_related(second, "and here"));
        // An error costs far more than a step.
        self.work += 1000;
    }
}
