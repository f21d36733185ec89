//! The productions that documents and DTDs share, and the wording of their errors.

mod cursor;
mod declaration;
mod entity;
pub mod hints;
mod reference;

pub use cursor::{Cursor, push_lines};
pub use declaration::{XmlDeclaration, text_declaration, xml_declaration};
pub use entity::{Definition, Entity, EntityTable, ExternalEntity, ExternalId};
pub use reference::{Entities, Reference, collapse_spaces, enter_entity, expand_attribute_value};
