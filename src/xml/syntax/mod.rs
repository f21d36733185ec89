//! The productions that documents and DTDs share, and the wording of their faults.

mod cursor;
mod declaration;
mod entity;
pub mod hints;
mod reference;

pub use cursor::{Cursor, push_lines};
pub use declaration::{Declaration, text_declaration, xml_declaration};
pub use entity::{Definition, Entity, EntityTable, ExternalEntity, ExternalId};
pub use reference::{Entities, Reference, collapse_blanks, enter_entity, expand_attribute_value};
