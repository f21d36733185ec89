//! The URIs of the standard, and the ids of the rules.

pub const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";
pub const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
/// As the standard spells it, without the final slash.
pub const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns";

pub mod rule {
    pub const ELEMENT: &str = "rng/element";
    pub const CONTENT: &str = "rng/content";
    pub const ATTRIBUTE: &str = "rng/attribute";
    pub const VALUE: &str = "rng/value";
    pub const ID: &str = "rng/id";
    /// An error in a grammar.
    pub const SCHEMA: &str = "rng/schema";
}
