//! Character and entity references, and the attribute values that hold them.

use std::ptr;

use super::{Cursor, Definition, Entity, hints};
use crate::diagnostic::quoted;
use crate::xml::chars;
use crate::xml::error::Fatal;
use crate::xml::limits::Budget;

/// What follows an ampersand.
pub enum Reference<'a> {
    Character(char),
    /// One of the five entities that need no declaration.
    Predefined(char),
    Entity(&'a str),
}

impl<'a> Cursor<'a> {
    /// `Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'`
    pub fn reference(&mut self) -> Fatal<Reference<'a>> {
        let start = self.at;
        self.at += 1;
        if self.eat("#") {
            return self.character_reference(start).map(Reference::Character);
        }
        let name = chars::leading_name(self.rest());
        self.at += name.len();
        if name.is_empty() || !self.eat(";") {
            return Err(hints::bare_ampersand(self, start, name));
        }
        Ok(match name {
            "lt" => Reference::Predefined('<'),
            "gt" => Reference::Predefined('>'),
            "amp" => Reference::Predefined('&'),
            "apos" => Reference::Predefined('\''),
            "quot" => Reference::Predefined('"'),
            _ if name.contains(':') => {
                return Err(self.error_since(start, format!("an entity name cannot have a colon: {}", quoted(name))));
            }
            _ => Reference::Entity(name),
        })
    }

    fn character_reference(&mut self, start: usize) -> Fatal<char> {
        let radix = if self.eat("x") { 16 } else { 10 };
        let (first_digit, mut value) = (self.at, 0u32);
        while let Some(digit) = self.peek().and_then(|byte| char::from(byte).to_digit(radix)) {
            value = value.saturating_mul(radix).saturating_add(digit);
            self.at += 1;
        }
        if self.at == first_digit {
            return Err(self.expected("digits in a character reference such as `&#233;` or `&#xE9;`"));
        }
        self.expect(";", "to end the character reference")?;
        char::from_u32(value).filter(|&c| chars::is_char(c)).ok_or_else(|| {
            let written = quoted(&self.text[start..self.at]);
            let mut error = self.error_since(start, format!("{written} refers to a character that XML does not allow"));
            if (0xD800..0xE000).contains(&value) {
                error.help = Some("This is half of a UTF-16 pair. Write one reference to the whole character.".into());
            }
            error
        })
    }
}

/// Where an attribute value finds its entities.
pub trait Entities<'a> {
    /// The general entity whose reference began at `start` and ends at the cursor.
    /// `None` means that it is not declared, and that this has been reported as a validity error.
    fn general_entity(&mut self, name: &'a str, cursor: &Cursor<'a>, start: usize) -> Fatal<Option<&'a Entity>>;

    fn budget(&mut self) -> &mut Budget;
}

/// Checks that `entity`, whose reference began at `start`, may be opened inside the suspended texts `outer`.
pub fn enter_entity<'c, 'a: 'c>(
    entity: &Entity,
    cursor: &'c Cursor<'a>,
    start: usize,
    outer: impl ExactSizeIterator<Item = &'c Cursor<'a>>,
    budget: &mut Budget,
) -> Fatal<()> {
    budget.limits.check_nesting(outer.len(), "entities", || cursor.span_since(start))?;
    if outer.chain([cursor]).any(|open| open.entity.is_some_and(|open| ptr::eq(open, entity))) {
        return Err(cursor.error_since(start, format!("{} refers to itself", quoted(&entity.reference()))));
    }
    budget.spend(entity.cost, || cursor.span_since(start))
}

/// Appends the rest of the cursor's text as section 3.3.3 of XML 1.0 normalises a CDATA attribute.
pub fn expand_attribute_value<'a>(
    mut cursor: Cursor<'a>,
    entities: &mut impl Entities<'a>,
    out: &mut String,
) -> Fatal<()> {
    let mut outer: Vec<Cursor<'a>> = Vec::new();
    loop {
        let rest = cursor.rest();
        let plain = rest.bytes().position(|byte| matches!(byte, b'&' | b'<' | 0..b' ')).unwrap_or(rest.len());
        out.push_str(&rest[..plain]);
        cursor.at += plain;
        let start = cursor.at;
        match cursor.peek() {
            None => match outer.pop() {
                Some(suspended) => cursor = suspended,
                None => return Ok(()),
            },
            Some(b'<') => return Err(hints::angle_in_value(&cursor)),
            Some(b'&') => match cursor.reference()? {
                Reference::Character(c) | Reference::Predefined(c) => out.push(c),
                Reference::Entity(name) => {
                    let Some(entity) = entities.general_entity(name, &cursor, start)? else { continue };
                    let Definition::Internal(text) = &entity.definition else {
                        let message =
                            format!("an attribute value cannot refer to the external entity {}", quoted(name));
                        return Err(cursor.error_since(start, message));
                    };
                    enter_entity(entity, &cursor, start, outer.iter(), entities.budget())?;
                    outer.push(cursor);
                    cursor = cursor.inside(entity, text, start);
                }
            },
            Some(_) => {
                cursor.at += if cursor.is_in_file() && cursor.looks_at("\r\n") { 2 } else { 1 };
                out.push(' ');
            }
        }
    }
}

/// Trims and collapses the spaces from `start` on, as for a type other than CDATA. Returns whether any were removed.
pub fn collapse_spaces(text: &mut String, start: usize) -> bool {
    let value = &text[start..];
    if !(value.starts_with(' ') || value.ends_with(' ') || value.contains("  ")) {
        return false;
    }
    let collapsed = value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
    text.replace_range(start.., &collapsed);
    true
}
