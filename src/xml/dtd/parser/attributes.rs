//! Attribute-list declarations.

use super::SubsetParser;
use super::elements::take_repeats;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::chars;
use crate::xml::dtd::declarations::{AttributeDeclaration, AttributeType, DefaultDecl};
use crate::xml::error::{Fatal, code};
use crate::xml::limits::Budget;
use crate::xml::strings::StringId;
use crate::xml::syntax::{Cursor, Entities, Entity, collapse_spaces, expand_attribute_value, hints};

impl SubsetParser<'_> {
    /// `AttlistDecl ::= '<!ATTLIST' S Name (S Name S AttType S DefaultDecl)* S? '>'`, between the keyword and the `>`.
    pub(super) fn attribute_list(&mut self, is_externally_declared: bool) -> Fatal<()> {
        self.require_space("after `<!ATTLIST`")?;
        let (element, _) = self.declared_name("an element name")?;
        while self.space()? && self.cursor().peek() != Some(b'>') {
            let (name, span) = self.declared_name("an attribute name or `>`")?;
            self.require_space("after the attribute name")?;
            let kind = self.attribute_type()?;
            let tokens = match kind {
                AttributeType::Notation | AttributeType::Enumeration => self.enumeration(kind, &span)?,
                _ => Box::default(),
            };
            self.require_space("after the attribute type")?;
            let default = self.default_declaration(kind)?;
            let declared = AttributeDeclaration { element, name, kind, tokens, default, span, is_externally_declared };
            self.check_default(&declared);
            if self.subset.attribute(element, name).is_none() {
                self.subset.add_attribute(declared);
            }
        }
        Ok(())
    }

    /// Stops before the list of an enumerated type.
    fn attribute_type(&mut self) -> Fatal<AttributeType> {
        let cursor = self.cursor();
        let keyword = chars::leading_token(cursor.rest());
        let kind = match keyword {
            "CDATA" => AttributeType::Cdata,
            "ID" => AttributeType::Id,
            "IDREF" => AttributeType::IdRef,
            "IDREFS" => AttributeType::IdRefs,
            "ENTITY" => AttributeType::Entity,
            "ENTITIES" => AttributeType::Entities,
            "NMTOKEN" => AttributeType::NameToken,
            "NMTOKENS" => AttributeType::NameTokens,
            "NOTATION" => AttributeType::Notation,
            _ if cursor.looks_at("(") => AttributeType::Enumeration,
            _ => return Err(cursor.expected("an attribute type such as `CDATA`, `ID` or `(a | b)`")),
        };
        cursor.at += keyword.len();
        if kind == AttributeType::Notation {
            self.require_space("after `NOTATION`")?;
        }
        Ok(kind)
    }

    /// `'(' S? Nmtoken (S? '|' S? Nmtoken)* S? ')'`, with names for a notation type.
    fn enumeration(&mut self, kind: AttributeType, attribute: &Span) -> Fatal<Box<[StringId]>> {
        self.cursor().expect("(", "to open the list of notations")?;
        let mut tokens = Vec::new();
        while tokens.is_empty() || self.cursor().eat("|") {
            self.space()?;
            let cursor = &mut self.frame.cursor;
            let (start, token) = (cursor.at, chars::leading_token(cursor.rest()));
            if kind == AttributeType::Notation {
                cursor.colonless_name("a notation name")?;
                self.subset.notation_uses.push((token.into(), cursor.span_since(start)));
            } else if token.is_empty() {
                return Err(cursor.expected("a value, with no quotes"));
            }
            cursor.at = start + token.len();
            tokens.push(self.subset.names.intern(token));
            self.space()?;
        }
        self.cursor().expect(")", "or `|` in the list of values")?;
        for token in take_repeats(&mut tokens) {
            let message =
                format!("{} is listed twice among this attribute's values", quoted(self.subset.names.get(token)));
            self.report_invalid(Diagnostic::new("dtd/duplicate-token", message, attribute.clone()));
        }
        Ok(tokens.into())
    }

    /// `DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn default_declaration(&mut self, kind: AttributeType) -> Fatal<DefaultDecl> {
        let cursor = self.cursor();
        if cursor.eat("#IMPLIED") {
            return Ok(DefaultDecl::Implied);
        } else if cursor.eat("#REQUIRED") {
            return Ok(DefaultDecl::Required);
        }
        let is_fixed = cursor.eat("#FIXED");
        if is_fixed {
            self.require_space("after `#FIXED`")?;
        } else if !matches!(cursor.peek(), Some(b'"' | b'\'')) {
            return Err(cursor.expected("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default value in quotes"));
        }
        let mut value = String::new();
        expand_attribute_value(self.cursor().literal("a default value")?, self, &mut value)?;
        if kind != AttributeType::Cdata {
            collapse_spaces(&mut value, 0);
        }
        Ok(if is_fixed { DefaultDecl::Fixed(value.into()) } else { DefaultDecl::Default(value.into()) })
    }

    fn check_default(&mut self, declared: &AttributeDeclaration) {
        let Some(value) = declared.default.value() else { return };
        let names = &self.subset.names;
        let name = || quoted(names.get(declared.name));
        let (code, message) = if declared.kind == AttributeType::Id {
            ("dtd/id-default", format!("{} is an ID, so it must be #IMPLIED or #REQUIRED and have no default", name()))
        } else if !declared.accepts(value, names) {
            let expected = declared.expectation(names);
            ("dtd/invalid-default", format!("the default of {} is {}, but must be {expected}", name(), quoted(value)))
        } else {
            return;
        };
        self.report_invalid(Diagnostic::new(code, message, declared.span.clone()));
    }
}

impl<'a> Entities<'a> for SubsetParser<'a> {
    fn general_entity(&mut self, name: &'a str, cursor: &Cursor<'a>, start: usize) -> Fatal<Option<&'a Entity>> {
        let is_in_document = !self.is_in_external_markup();
        match self.find_entity(name, false) {
            Some(entity) if entity.is_externally_declared && is_in_document && self.declaration.standalone => {
                Err(hints::not_standalone(entity, cursor, start))
            }
            Some(entity) => Ok(Some(entity)),
            None => {
                let error = hints::undeclared_entity(code::UNDECLARED_ENTITY, name, cursor.span_since(start))
                    .with_help("An entity in a default value must be declared before the attribute.");
                if is_in_document && self.first_undeclared.is_none() {
                    self.first_undeclared = Some(error.clone());
                }
                self.report_unresolved(error);
                Ok(None)
            }
        }
    }

    fn budget(&mut self) -> &mut Budget {
        self.budget
    }
}
