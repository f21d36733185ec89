//! Turns the patterns as written into simplified ones (sections 4.19 to 4.21).

use std::sync::Arc;

use indexmap::IndexMap;

use super::grammar::{Data, Grammar, Named};
use super::names::NameClass;
use super::pattern::{EMPTY, NOT_ALLOWED, Pattern, PatternId, PatternList, Patterns, TEXT};
use super::syntax::{Form, Syntax, SyntaxId, error, span};
use crate::diagnostic::Diagnostic;
use crate::xml::Node;
use crate::xpath::limits::with_stack;

const UNVISITED: PatternId = PatternId::MAX;
const IN_PROGRESS: PatternId = PatternId::MAX - 1;

/// Gives the grammar, and for each written pattern that the start leads to, what it became.
pub fn simplify(syntax: &mut Syntax<'_>, start: SyntaxId, errors: &mut Vec<Diagnostic>) -> (Grammar, Vec<PatternId>) {
    let grammar = Grammar {
        names: std::mem::take(&mut syntax.names),
        patterns: Patterns::default(),
        start: NOT_ALLOWED,
        start_span: span(start_node(syntax, start)),
        elements: Vec::new(),
        attributes: Vec::new(),
        data: Vec::new(),
        any_element: NOT_ALLOWED,
    };
    let simplified = vec![UNVISITED; syntax.nodes.len()];
    let mut simplifier = Simplifier { syntax, grammar, simplified, elements: Vec::new(), errors };
    simplifier.grammar.start = simplifier.pattern(start);
    // An element's content waits until here, so that recursion through an element is no cycle.
    let mut done = 0;
    while let Some(&(_, content)) = simplifier.elements.get(done) {
        simplifier.grammar.elements[done].content = simplifier.pattern(content);
        done += 1;
    }
    let elements: Vec<_> = simplifier.elements.iter().map(|&(leaf, _)| leaf).collect();
    simplifier.grammar.any_element = simplifier.wide_choice(&elements);
    (simplifier.grammar, simplifier.simplified)
}

fn start_node<'t>(syntax: &Syntax<'t>, root: SyntaxId) -> Node<'t> {
    let start = if let Form::Ref(start) = syntax.nodes[root].0 { syntax.definitions[start].1 } else { None };
    syntax.nodes[start.unwrap_or(root)].1
}

struct Simplifier<'s, 't> {
    syntax: &'s Syntax<'t>,
    grammar: Grammar,
    simplified: Vec<PatternId>,
    /// The leaf and the written content of each element.
    elements: Vec<(PatternId, SyntaxId)>,
    errors: &'s mut Vec<Diagnostic>,
}

impl Simplifier<'_, '_> {
    fn pattern(&mut self, id: SyntaxId) -> PatternId {
        if self.simplified[id] == UNVISITED {
            self.simplified[id] = IN_PROGRESS;
            self.simplified[id] = with_stack(|| self.form(id));
        }
        self.simplified[id]
    }

    fn form(&mut self, id: SyntaxId) -> PatternId {
        let (form, node) = &self.syntax.nodes[id];
        match form {
            Form::Empty => EMPTY,
            Form::NotAllowed => NOT_ALLOWED,
            Form::Text => TEXT,
            Form::Invalid => self.placeholder(),
            Form::Ref(definition) => self.reference(*definition, *node),
            Form::Choice(operands) => {
                let mut operands = self.all(operands);
                self.merge_values(&mut operands);
                self.wide_choice(&operands)
            }
            Form::Group(operands) => self.balanced(operands, Patterns::group),
            Form::Interleave(operands) => self.balanced(operands, Patterns::interleave),
            Form::OneOrMore(operand) => {
                let operand = self.pattern(*operand);
                self.grammar.patterns.one_or_more(operand)
            }
            Form::Element(names, content) => {
                let leaf = self.grammar.patterns.element(self.elements.len() as u32, names);
                let names = NameClass::clone(names);
                self.grammar.elements.push(Named { names, content: NOT_ALLOWED, id_type: None, span: span(*node) });
                self.elements.push((leaf, *content));
                leaf
            }
            Form::Attribute(names, content) => self.attribute(names, *content, *node),
            Form::List(items) => match self.pattern(*items) {
                NOT_ALLOWED => NOT_ALLOWED,
                items => self.data(Data::List(items)),
            },
            Form::Data(datatype, except) => {
                let except = except.map_or(NOT_ALLOWED, |except| self.pattern(except));
                self.data(Data::Type { datatype: datatype.clone(), except })
            }
            Form::Value(datatype, value) => {
                let values = IndexMap::from_iter([(value.0.clone(), value.1.as_ref().into())]);
                self.data(Data::Values { datatype: datatype.clone(), values })
            }
        }
    }

    fn all(&mut self, operands: &[SyntaxId]) -> PatternList {
        operands.iter().map(|&operand| self.pattern(operand)).collect()
    }

    fn reference(&mut self, definition: usize, at: Node<'_>) -> PatternId {
        let (name, Some(body)) = self.syntax.definitions[definition] else { return self.placeholder() };
        let pattern = self.pattern(body);
        if pattern != IN_PROGRESS {
            return pattern;
        }
        self.errors.push(error(format!("`{name}` refers to itself with no element in between (RELAX NG 4.19)"), at));
        self.placeholder()
    }

    fn attribute(&mut self, names: &NameClass, content: SyntaxId, node: Node<'_>) -> PatternId {
        let content = self.pattern(content);
        if content == NOT_ALLOWED {
            return NOT_ALLOWED;
        }
        let id_type = self.grammar.data(content).and_then(Data::id_type);
        self.grammar.attributes.push(Named { names: names.clone(), content, id_type, span: span(node) });
        self.grammar.patterns.attribute(self.grammar.attributes.len() as u32 - 1, names)
    }

    /// Stands for a pattern with an error. It neither simplifies what is around it nor overlaps with anything.
    fn placeholder(&mut self) -> PatternId {
        self.data(Data::List(EMPTY))
    }

    fn data(&mut self, data: Data) -> PatternId {
        let is_contextual = data.is_contextual(&self.grammar.patterns);
        self.grammar.data.push(data);
        self.grammar.patterns.data(self.grammar.data.len() as u32 - 1, is_contextual)
    }

    /// A balanced tree, of which a derivative rebuilds only one short path.
    fn balanced(
        &mut self,
        operands: &[SyntaxId],
        join: fn(&mut Patterns, PatternId, PatternId) -> PatternId,
    ) -> PatternId {
        if let &[only] = operands {
            return self.pattern(only);
        }
        let (first, second) = operands.split_at(operands.len() / 2);
        let (first, second) = (self.balanced(first, join), self.balanced(second, join));
        join(&mut self.grammar.patterns, first, second)
    }

    /// A tree of choices, so that the search for a name passes over most of a long one.
    fn wide_choice(&mut self, operands: &[PatternId]) -> PatternId {
        const WIDTH: usize = 16;
        if operands.len() <= WIDTH {
            return self.grammar.patterns.choice(operands.into());
        }
        let parts: Vec<_> = operands.chunks(WIDTH).map(|part| self.grammar.patterns.choice(part.into())).collect();
        self.wide_choice(&parts)
    }

    /// Replaces the values of each datatype by one set, so that a code list takes one look-up.
    fn merge_values(&mut self, operands: &mut PatternList) {
        // Copying larger sets would make a chain of definitions quadratic.
        const MAX_COPIED: usize = 16;
        let mut sets = IndexMap::<_, Vec<u32>, foldhash::fast::RandomState>::default();
        operands.retain(|&mut operand| {
            let Pattern::Data(index) = self.grammar.patterns[operand].pattern else { return true };
            let Data::Values { datatype, values } = &self.grammar.data[index as usize] else { return true };
            if values.len() <= MAX_COPIED {
                sets.entry(Arc::as_ptr(datatype)).or_default().push(index);
            }
            values.len() > MAX_COPIED
        });
        for members in sets.values() {
            let (mut merged, mut common) = (IndexMap::default(), None);
            for &member in members {
                if let Data::Values { datatype, values } = &self.grammar.data[member as usize] {
                    merged.extend(values.iter().map(|(value, text)| (value.clone(), text.clone())));
                    common = Some(datatype.clone());
                }
            }
            operands.extend(common.map(|datatype| self.data(Data::Values { datatype, values: merged })));
        }
    }
}
