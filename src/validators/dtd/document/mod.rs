//! Checks a document against its DTD, in one pass over the nodes.

mod attributes;
mod content;
mod simulation;

use foldhash::{HashMap, HashSet};

use self::simulation::Simulation;
use super::Dtd;
use super::subsets;
use crate::diagnostic::{Diagnostic, Span, quoted, suggest};
use crate::xml::dtd::declarations::{ContentSpec, ElementDeclaration, Subset};
use crate::xml::dtd::model::Dfa;
use crate::xml::strings::StringId;
use crate::xml::tree::{Record, flags};
use crate::xml::{Document, Node, NodeId, NodeKind, chars};

/// Every broken validity constraint: first those of the DTD itself, then the document's in document order.
/// If part of the DTD could not be read, which reading has reported, nothing is checked against the rest.
pub fn validate(document: &Document) -> Vec<Diagnostic> {
    let Some(dtd) = document.dtd() else { return no_doctype(document).into_iter().collect() };
    if !dtd.is_whole() {
        return Vec::new();
    }
    let mut validation = Validation::new(document, dtd);
    validation.check_root();
    validation.check_nodes();
    validation.check_references();
    validation.errors.sort_by_key(|error| error.node);
    let mut errors = subsets::errors(dtd);
    errors.append(&mut validation.errors);
    if validation.simulation.is_exhausted() {
        errors.push(*dtd.limits.models_too_large(dtd.span.clone()));
    }
    errors
}

fn no_doctype(document: &Document) -> Option<Diagnostic> {
    let root = document.root_element()?;
    let error = Diagnostic::new(
        "dtd/no-doctype",
        "the document has no DOCTYPE, so there is no DTD to validate it against",
        root.span()?,
    );
    Some(error.with_help("Add a DOCTYPE, or name the DTD with --dtd.").at_node(root.id()))
}

/// The id of a name that a subset does not know.
const UNKNOWN: StringId = StringId::MAX;

/// A qualified name's ids in the internal and in the external subset.
type Symbols = [StringId; 2];

/// What the DTD says of the elements of one qualified name.
#[derive(Clone, Copy)]
struct ElementType<'a> {
    symbols: Symbols,
    declaration: Option<&'a ElementDeclaration>,
    /// Which subset declares it, and so numbers the names in its model.
    subset: u8,
    dfa: &'a Dfa,
    text: TextRule,
    required_attributes: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum TextRule {
    Any,
    SpaceOnly,
    /// No content is known to be right without the slow check.
    Unknown,
}

/// An element whose children are being matched.
#[derive(Clone, Copy)]
struct OpenContent<'a> {
    id: NodeId,
    dfa: &'a Dfa,
    /// If the final state does not accept, the slow check decides whether the content is wrong, and explains it.
    state: u32,
    subset: u8,
    text: TextRule,
}

impl<'a> OpenContent<'a> {
    #[inline]
    fn start(id: NodeId, record: &Record, kind: &ElementType<'a>) -> Self {
        let needs_slow_check =
            (kind.text == TextRule::Unknown) | ((kind.text == TextRule::SpaceOnly) & record.has(flags::HAS_CDATA));
        let state = if needs_slow_check { Dfa::DEAD } else { kind.dfa.start() };
        Self { id, dfa: kind.dfa, state, subset: kind.subset, text: kind.text }
    }
}

struct Validation<'a> {
    document: &'a Document,
    dtd: &'a Dtd,
    subsets: [&'a Subset; 2],
    is_standalone: bool,
    /// By name id, filled on demand.
    element_types: Vec<Option<ElementType<'a>>>,
    attribute_symbols: Vec<Option<Symbols>>,
    /// By qualified name, for the elements that do not have the usual prefix of their name.
    types_of_other_prefixes: HashMap<&'a str, ElementType<'a>>,
    /// The index of the first namespace declaration not yet checked.
    next_binding: usize,
    ids: HashMap<&'a str, attributes::AttributeRef<'a>>,
    /// The values of undeclared attributes. One may be meant as an ID,
    /// and a reference to it should not be a second error.
    possible_ids: HashSet<&'a str>,
    references: Vec<(&'a str, attributes::AttributeRef<'a>)>,
    /// A suggestion costs a search of the DTD, so only the first errors get one.
    suggestions_left: u32,
    simulation: Simulation,
    errors: Vec<Diagnostic>,
}

impl<'a> Validation<'a> {
    fn new(document: &'a Document, dtd: &'a Dtd) -> Self {
        Self {
            document,
            dtd,
            subsets: [&dtd.internal, dtd.external.as_deref().unwrap_or(&dtd.internal)],
            // A document with no DOCTYPE does stand alone, whatever DTD it is validated against.
            is_standalone: dtd.standalone && dtd.root_name.is_some(),
            element_types: vec![None; document.name_count()],
            attribute_symbols: vec![None; document.name_count()],
            types_of_other_prefixes: HashMap::default(),
            next_binding: 0,
            ids: HashMap::with_capacity_and_hasher((document.records.len() / 64).min(1024), Default::default()),
            possible_ids: HashSet::default(),
            references: Vec::new(),
            suggestions_left: 100,
            simulation: Simulation::new(dtd.limits.allowance(document.source_len())),
            errors: Vec::new(),
        }
    }

    fn check_root(&mut self) {
        let (Some(root), Some(named)) = (self.document.root_element(), self.dtd.root_name.as_deref()) else { return };
        let actual = root.qualified_name();
        // An undeclared root is reported as that.
        if actual != named && self.dtd.element(actual).is_some() {
            let message = format!("the root element is {}, but the DOCTYPE names {}", quoted(actual), quoted(named));
            self.report("dtd/root-element", message, root);
        }
    }

    fn check_nodes(&mut self) {
        let document = self.document;
        let records = &document.records[..];
        let any = Dfa::any();
        let mut parent = OpenContent { id: 0, dfa: any, state: any.start(), subset: 0, text: TextRule::Any };
        let mut outer = Vec::with_capacity(32);
        let mut id = 1;
        while let Some(record) = records.get(id as usize) {
            while record.parent != parent.id
                && let Some(next) = outer.pop()
            {
                self.finish(std::mem::replace(&mut parent, next));
            }
            if !record.is(NodeKind::Element) {
                if parent.text == TextRule::SpaceOnly && record.is(NodeKind::Text) && !is_plain_space(document, record)
                {
                    parent.state = Dfa::DEAD;
                }
                id += 1;
                continue;
            }
            let (element, kind) = (id, self.element_type(id, record));
            parent.state = parent.dfa.next(parent.state, kind.symbols[usize::from(parent.subset & 1)]);
            if kind.declaration.is_none() {
                self.report_undeclared(document.node(element));
            }
            id = self.check_attributes(element, &kind);
            // Fast path: most elements hold one text node, and allow text.
            if (kind.text == TextRule::Any)
                & (record.extent == id + 1)
                & records[record.extent as usize - 1].is(NodeKind::Text)
            {
                id = record.extent;
            } else {
                outer.push(std::mem::replace(&mut parent, OpenContent::start(element, record, &kind)));
            }
        }
        std::iter::once(parent).chain(outer.into_iter().rev()).for_each(|element| self.finish(element));
    }

    #[inline]
    fn finish(&mut self, element: OpenContent<'a>) {
        if !element.dfa.accepts(element.state) {
            self.check_content(self.document.node(element.id));
        }
    }

    #[inline]
    fn element_type(&mut self, id: NodeId, record: &Record) -> ElementType<'a> {
        match self.element_types[record.name() as usize] {
            Some(known) if !record.has(flags::OTHER_PREFIX) => known,
            _ => self.look_up_element(self.document.node(id)),
        }
    }

    #[inline(never)]
    fn look_up_element(&mut self, element: Node<'a>) -> ElementType<'a> {
        if let Some(&known) = self.types_of_other_prefixes.get(element.qualified_name()) {
            return known;
        }
        let symbols = self.symbols(element.qualified_name());
        let declared_in = |subset: usize| {
            Some((subset, self.subsets[subset].symbols.get(symbols[subset] as usize)?.element.as_deref()?))
        };
        let (subset, declaration) = declared_in(0).or_else(|| declared_in(1)).unzip();
        let (dfa, text) = match declaration.map(|declared| &declared.content) {
            None | Some(ContentSpec::Any) => (None, TextRule::Any),
            Some(ContentSpec::Mixed(model)) if let Some(dfa) = self.simulation.dfa(model) => (Some(dfa), TextRule::Any),
            Some(ContentSpec::Children(model))
                if !self.is_standalone
                    && let Some(dfa) = self.simulation.dfa(model) =>
            {
                (Some(dfa), TextRule::SpaceOnly)
            }
            Some(_) => (None, TextRule::Unknown),
        };
        let required_attributes = self.required_attributes(symbols).count() as u32;
        let kind = ElementType {
            symbols,
            declaration,
            subset: subset.unwrap_or(0) as u8,
            dfa: dfa.unwrap_or(Dfa::any()),
            text,
            required_attributes,
        };
        if element.record().has(flags::OTHER_PREFIX) {
            self.types_of_other_prefixes.insert(element.qualified_name(), kind);
        } else {
            self.element_types[element.record().name() as usize] = Some(kind);
        }
        kind
    }

    fn symbols(&self, name: &str) -> Symbols {
        let id_in = |subset: &Subset| subset.names.find(name);
        [id_in(&self.dtd.internal), self.dtd.external.as_deref().and_then(id_in)].map(|id| id.unwrap_or(UNKNOWN))
    }

    /// The names of an element's `#REQUIRED` attributes.
    fn required_attributes(&self, element: Symbols) -> impl Iterator<Item = &'a str> {
        let declared = self.subsets.into_iter().zip(element).enumerate().flat_map(|(rank, (subset, symbol))| {
            let required = subset.symbols.get(symbol as usize).into_iter().flat_map(|symbol| &symbol.required);
            required.map(move |&index| (rank, subset.names.get(subset.attributes[index as usize].name)))
        });
        let internal = self.subsets[0];
        let is_overridden =
            move |name| internal.names.find(name).is_some_and(|name| internal.attribute(element[0], name).is_some());
        declared.filter(move |&(rank, name)| rank == 0 || !is_overridden(name)).map(|(_, name)| name)
    }

    #[cold]
    fn report_undeclared(&mut self, element: Node<'a>) {
        let name = element.qualified_name();
        let declared = self.dtd.subsets().flat_map(|subset| {
            let symbols = (0..).zip(&subset.symbols).filter(|(_, symbol)| symbol.element.is_some());
            symbols.map(|(id, _)| subset.names.get(id))
        });
        let help = self.suggest(name, declared);
        self.report(
            "dtd/undeclared-element",
            format!("the element {} is not declared in the DTD", quoted(name)),
            element,
        )
        .help = help;
    }

    fn suggest<'c>(&mut self, name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<String> {
        self.suggestions_left = self.suggestions_left.checked_sub(1)?;
        Some(format!("Did you mean {}?", quoted(suggest::nearest(name, candidates)?)))
    }

    fn report(&mut self, code: &'static str, message: String, node: Node<'a>) -> &mut Diagnostic {
        self.report_at(code, message, node.id(), node.span())
    }

    fn report_at(&mut self, code: &'static str, message: String, node: NodeId, span: Option<Span>) -> &mut Diagnostic {
        self.errors
            .push_mut(Diagnostic::new(code, message, span.unwrap_or_else(|| self.dtd.span.clone())).at_node(node))
    }
}

/// Whether text is the white space that may stand between the children of an element that holds no text.
#[inline]
fn is_plain_space(document: &Document, text: &Record) -> bool {
    !text.has(flags::CDATA | flags::ESCAPED) && document.value_of(text).bytes().all(chars::is_space_byte)
}
