//! Element declarations and their content models.

use super::SubsetParser;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::dtd::declarations::{ContentSpec, ElementDeclaration, declared_twice};
use crate::xml::dtd::model::{Model, Particle, Term};
use crate::xml::error::Fatal;
use crate::xml::limits::Budget;
use crate::xml::strings::StringId;

/// A group whose `)` is still to come.
struct Group {
    index: usize,
    /// The serial number of the frame that has its `(`.
    serial: u32,
    separator: Option<u8>,
}

impl SubsetParser<'_> {
    /// `elementdecl ::= '<!ELEMENT' S Name S contentspec S? '>'`, between the keyword and the `>`.
    pub(super) fn element_declaration(&mut self, is_externally_declared: bool) -> Fatal<()> {
        self.require_space("after `<!ELEMENT`")?;
        let (name, span) = self.declared_name("an element name")?;
        self.require_space("after the element name")?;
        let content = self.content_specification(&span)?;
        if let Some(first) = &self.subset.symbol_mut(name).element {
            let first = first.span.clone();
            self.report_invalid(declared_twice("element", self.subset.names.get(name), span, &first));
        } else {
            self.subset.symbol_mut(name).element =
                Some(Box::new(ElementDeclaration { content, span, is_externally_declared }));
        }
        Ok(())
    }

    /// Reads the name of an element or an attribute.
    pub(super) fn declared_name(&mut self, what: &str) -> Fatal<(StringId, Span)> {
        let start = self.frame.cursor.at;
        Ok((self.symbol(what)?, self.frame.cursor.span_since(start)))
    }

    #[inline]
    fn symbol(&mut self, what: &str) -> Fatal<StringId> {
        let name = self.frame.cursor.qualified_name(what)?;
        self.charge_particle()?;
        Ok(self.subset.names.intern(name))
    }

    /// A name or a group takes far more memory than its text, which counts where an entity repeats it.
    #[inline]
    fn charge_particle(&mut self) -> Fatal<()> {
        let cursor = &self.frame.cursor;
        self.budget.spend(if cursor.is_in_file() { 0 } else { Budget::NODE }, || cursor.span_since(cursor.at))
    }

    /// `contentspec ::= 'EMPTY' | 'ANY' | Mixed | children`
    fn content_specification(&mut self, element: &Span) -> Fatal<ContentSpec> {
        let serial = self.frame.serial;
        let cursor = self.cursor();
        if cursor.eat("EMPTY") {
            return Ok(ContentSpec::Empty);
        } else if cursor.eat("ANY") {
            return Ok(ContentSpec::Any);
        } else if !cursor.eat("(") {
            return Err(cursor.expected("`EMPTY`, `ANY` or a content model in parentheses"));
        }
        self.space()?;
        if self.cursor().eat("#PCDATA") {
            self.mixed(serial, element).map(ContentSpec::Mixed)
        } else {
            self.children(serial, element).map(ContentSpec::Children)
        }
    }

    /// `Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`, after `#PCDATA`.
    fn mixed(&mut self, serial: u32, element: &Span) -> Fatal<Model> {
        let mut names = Vec::new();
        self.space()?;
        while self.cursor().eat("|") {
            self.space()?;
            names.push(self.symbol("an element name")?);
            self.space()?;
        }
        self.cursor().expect(")", "or `|` in mixed content")?;
        self.check_nesting(serial, "element's group", || element.clone());
        if !self.cursor().eat("*") && !names.is_empty() {
            return Err(self.cursor().expected("`*` after mixed content that names elements"));
        }
        let choice = Particle { term: Term::Choice, is_optional: true, repeats: true, end: names.len() as u32 + 1 };
        let members = (2..).zip(&names).map(|(end, &name)| Particle::once(Term::Element(name), end));
        let model = Model::new(std::iter::once(choice).chain(members).collect());
        for name in take_repeats(&mut names) {
            let message =
                format!("{} is named twice in this element's mixed content", quoted(self.subset.names.get(name)));
            self.report_invalid(Diagnostic::new("dtd/duplicate-mixed-name", message, element.clone()));
        }
        Ok(model)
    }

    /// `children ::= (choice | seq) ('?' | '*' | '+')?`, after the first `(`.
    fn children(&mut self, serial: u32, element: &Span) -> Fatal<Model> {
        let mut particles = vec![Particle::once(Term::Sequence, 0)];
        let mut groups = vec![Group { index: 0, serial, separator: None }];
        loop {
            self.space()?;
            if self.cursor().eat("(") {
                self.charge_particle()?;
                groups.push(Group { index: particles.len(), serial: self.frame.serial, separator: None });
                particles.push(Particle::once(Term::Sequence, 0));
                continue;
            }
            if self.cursor().looks_at("#PCDATA") {
                return Err(self.cursor().error_here("`#PCDATA` must come first, as in `(#PCDATA | a | b)*`"));
            }
            let name = self.symbol("an element name or `(`")?;
            particles.push(self.with_occurrence(Term::Element(name), particles.len() + 1));
            self.space()?;
            while let Some(group) = groups.pop_if(|_| self.frame.cursor.eat(")")) {
                self.check_nesting(group.serial, "element's group", || element.clone());
                let term = if group.separator == Some(b'|') { Term::Choice } else { Term::Sequence };
                particles[group.index] = self.with_occurrence(term, particles.len());
                self.space()?;
            }
            let Some(group) = groups.last_mut() else { return Ok(Model::new(particles)) };
            let cursor = self.cursor();
            match cursor.peek() {
                Some(separator @ (b',' | b'|')) if *group.separator.get_or_insert(separator) == separator => {
                    cursor.at += 1
                }
                Some(b',' | b'|') => return Err(cursor.error_here("one group cannot mix `,` and `|`; add parentheses")),
                _ => return Err(cursor.expected("`,`, `|` or `)` in the content model")),
            }
        }
    }

    fn with_occurrence(&mut self, term: Term, end: usize) -> Particle {
        let cursor = self.cursor();
        let sign = cursor.peek().filter(|sign| matches!(sign, b'?' | b'*' | b'+'));
        cursor.at += usize::from(sign.is_some());
        Particle {
            term,
            is_optional: matches!(sign, Some(b'?' | b'*')),
            repeats: matches!(sign, Some(b'+' | b'*')),
            end: end as u32,
        }
    }
}

impl Particle {
    fn once(term: Term, end: u32) -> Self {
        Self { term, is_optional: false, repeats: false, end }
    }
}

/// Sorts names, leaves each once, and returns those that were there more often.
pub(super) fn take_repeats(names: &mut Vec<StringId>) -> Vec<StringId> {
    names.sort_unstable();
    let repeats = names.chunk_by(PartialEq::eq).filter(|same| same.len() > 1).map(|same| same[0]).collect();
    names.dedup();
    repeats
}
