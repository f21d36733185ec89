//! Follows includes, imports, redefines and overrides, and finds the definition that each global name means.

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use typed_arena::Arena;

use super::Resolver;
use super::source::{SchemaDocument, Source};
use super::syntax::File;
use super::tags::Tag;
use crate::datatypes::{Version, quoted};
use crate::diagnostic::Span;
use crate::validators::xsd::components::Origin;
use crate::validators::xsd::errors::Errors;
use crate::validators::xsd::limits::{Budget, MAX_DEPTH, MAX_DOCUMENTS};
use crate::validators::xsd::symbols::{Namespace, Symbol, Symbols};
use crate::validators::xsd::wildcard::sorted;
use crate::xml::{Document, Node, chars};

/// Within one of these, a name means one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SymbolSpace {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Notation,
}

impl SymbolSpace {
    fn of(tag: Tag) -> Option<Self> {
        Some(match tag {
            Tag::SimpleType | Tag::ComplexType => Self::Type,
            Tag::Element => Self::Element,
            Tag::Attribute => Self::Attribute,
            Tag::Group => Self::Group,
            Tag::AttributeGroup => Self::AttributeGroup,
            Tag::Notation => Self::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Element => "element",
            Self::Attribute => "attribute",
            Self::Group => "group",
            Self::AttributeGroup => "attribute group",
            Self::Notation => "notation",
        }
    }
}

pub type Key = (SymbolSpace, Symbol);

/// A top-level definition or declaration.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub key: Key,
    pub source: Source<'a>,
    /// The index of the definition that this one redefines.
    pub original: Option<usize>,
}

/// The children of the `xs:override` elements in force, outermost first.
type Overrides<'a> = Vec<(Key, Source<'a>)>;

pub struct Composition<'a> {
    pub files: Vec<&'a File>,
    pub documents: Vec<&'a SchemaDocument>,
    pub definitions: Vec<Definition<'a>>,
    /// The index of each name's definition.
    pub index: HashMap<Key, usize>,
    /// The references to documents that could not be read, with the namespace that each was to give.
    pub unread: Vec<(Namespace, Span)>,
}

pub struct Composer<'a, 'b> {
    pub arenas: &'a (Arena<File>, Arena<SchemaDocument>),
    pub version: Version,
    pub resolver: &'b mut dyn Resolver,
    pub symbols: &'b mut Symbols,
    pub errors: &'b mut Errors,
    pub budget: &'b mut Budget,
}

struct Run<'a, 'b> {
    composer: Composer<'a, 'b>,
    result: Composition<'a>,
    /// The index of each file, by its document's serial number.
    files: HashMap<u64, u32>,
    /// The index of each schema document, by its file, target namespace and overrides.
    loaded: HashMap<(u32, Namespace, Vec<Origin>), usize>,
    /// For each schema document, those that it includes, redefines or overrides.
    included: Vec<Vec<usize>>,
    /// The imports that are still to be followed. They wait, so that they add nothing to the depth.
    imports: VecDeque<Source<'a>>,
}

impl<'a> Composer<'a, '_> {
    pub fn compose(self, roots: &[Arc<Document>]) -> Composition<'a> {
        let result = Composition {
            files: Vec::new(),
            documents: Vec::new(),
            definitions: Vec::new(),
            index: HashMap::default(),
            unread: Vec::new(),
        };
        let (files, loaded) = Default::default();
        let mut run = Run { composer: self, result, files, loaded, included: Vec::new(), imports: Default::default() };
        roots.iter().for_each(|root| run.add_root(root));
        while let Some(import) = run.imports.pop_front() {
            run.import(import);
        }
        let documents = &run.result.documents;
        let needs_xml = documents.iter().any(|document| document.imports.contains(&Namespace::XML));
        if needs_xml && documents.iter().all(|document| document.target != Namespace::XML) {
            let built_in = run.composer.resolver.parse(include_str!("xml.xsd"));
            built_in.iter().for_each(|document| run.add_root(document));
        }
        run.result
    }
}

impl<'a> Run<'a, '_> {
    fn add_root(&mut self, document: &Arc<Document>) {
        let (file, target) = self.file(document);
        self.add(file, target, &Vec::new(), 0);
    }

    /// A file's index, and the target namespace that it states.
    fn file(&mut self, document: &Arc<Document>) -> (u32, Namespace) {
        let Composer { arenas, version, errors, symbols, .. } = &mut self.composer;
        let files = &mut self.result.files;
        let index = *self.files.entry(document.serial()).or_insert_with(|| {
            files.push(arenas.0.alloc(File::check(Arc::clone(document), *version, errors)));
            files.len() as u32 - 1
        });
        let target = files[index as usize].root().attribute_value("targetNamespace").unwrap_or_default();
        (index, symbols.intern_namespace(&chars::normalize_space(target)))
    }

    /// Gives the index of the schema document.
    fn add(&mut self, file_index: u32, target: Namespace, overrides: &Overrides<'a>, depth: u32) -> Option<usize> {
        let origins = sorted(overrides.iter().map(|(_, source)| source.origin()));
        let (identity, index) = ((file_index, target, origins), self.included.len());
        if let Some(&known) = self.loaded.get(&identity) {
            return Some(known);
        }
        let file = self.result.files[file_index as usize];
        if index >= MAX_DOCUMENTS || depth > MAX_DEPTH {
            let message =
                format!("the schema has more than {MAX_DOCUMENTS} documents, or includes nest over {MAX_DEPTH} deep");
            self.composer.errors.add_limit(file.root(), message);
            return None;
        }
        let children = file.root().child_elements().count();
        self.composer.budget.spend_on_components(children + overrides.len()).then_some(())?;
        self.loaded.insert(identity, index);
        self.included.push(Vec::new());
        let document = SchemaDocument::new(file, file_index, index, target, self.composer.symbols);
        let document = &*self.composer.arenas.1.alloc(document);
        self.result.documents.push(document);
        let root = Source::root(file, document);
        let replacements: HashMap<_, _> = overrides.iter().copied().collect();
        for child in root.children() {
            if let Some(key) = self.key(child) {
                self.define(key, replacements.get(&key).map_or(child, |replacement| replacement.within(document)));
            }
        }
        for child in root.children() {
            match child.tag() {
                Tag::Import => self.imports.push_back(child),
                Tag::Include => drop(self.include(child, overrides, depth)),
                Tag::Redefine => self.redefine(child, &replacements, depth),
                Tag::Override => {
                    let own: Overrides = child.children().filter_map(|child| Some((self.key(child)?, child))).collect();
                    self.require_distinct(&own);
                    let own = own.into_iter().filter(|(key, _)| !replacements.contains_key(key));
                    self.include(child, &overrides.iter().copied().chain(own).collect(), depth);
                }
                _ => {}
            }
        }
        Some(index)
    }

    fn key(&mut self, source: Source<'a>) -> Option<Key> {
        Some((
            SymbolSpace::of(source.tag())?,
            self.composer.symbols.intern(source.document.target, source.get("name")?),
        ))
    }

    fn define(&mut self, key: Key, source: Source<'a>) {
        let Composition { definitions, index, .. } = &mut self.result;
        let known = *index.entry(key).or_insert(definitions.len());
        if known == definitions.len() {
            definitions.push(Definition { key, source, original: None });
        } else if !self.is_among_versions(known, source) {
            self.report_duplicate(key, source, self.result.definitions[known].source);
        }
    }

    /// A definition, and those that it redefines.
    fn versions(&self, definition: usize) -> impl Iterator<Item = Source<'a>> {
        let definitions = &self.result.definitions;
        std::iter::successors(Some(definition), |&index| definitions[index].original)
            .map(|index| definitions[index].source)
    }

    fn is_among_versions(&self, definition: usize, source: Source<'a>) -> bool {
        self.versions(definition).any(|version| version.origin() == source.origin())
    }

    /// Whether a file is another copy of a schema document that has been loaded: all that it defines is defined.
    fn is_copy(&self, file: u32, target: Namespace) -> bool {
        let (symbols, file) = (&self.composer.symbols, self.result.files[file as usize]);
        let key = |child: Node<'_>| {
            Some((SymbolSpace::of(file.tag(child))?, symbols.find(target, child.attribute_value("name")?)))
        };
        let mut keys = file.root().child_elements().filter_map(key).peekable();
        keys.peek().is_some() && keys.all(|key| self.result.index.contains_key(&key))
    }

    fn require_distinct(&mut self, definitions: &Overrides<'a>) {
        let mut seen = HashMap::default();
        for &(key, source) in definitions {
            if let Some(first) = seen.insert(key, source) {
                self.report_duplicate(key, source, first);
            }
        }
    }

    fn report_duplicate(&mut self, (space, name): Key, second: Source<'a>, first: Source<'a>) {
        let message = format!("the {} {} is defined twice", space.noun(), quoted(self.composer.symbols.local(name)));
        self.composer.errors.add(second.node, "sch-props-correct.2", message).relate(first.node, "first defined here");
    }

    fn read(&mut self, reference: Source<'a>, namespace: Namespace) -> Option<(u32, Namespace)> {
        let is_import = reference.tag() == Tag::Import;
        let uri = Some(self.composer.symbols.uri(namespace)).filter(|uri| is_import && !uri.is_empty());
        let location = reference.get("schemaLocation");
        match self.composer.resolver.read(location, uri, reference.node) {
            Ok(Some(document)) => return Some(self.file(&document)),
            Ok(None) => {}
            Err(_) if is_import && matches!(namespace, Namespace::XML | Namespace::XS | Namespace::XSI) => {}
            Err(_) if is_import && self.result.documents.iter().any(|document| document.target == namespace) => {}
            Err(reason) => {
                let at = reference.node.attribute("schemaLocation").unwrap_or(reference.node);
                let message =
                    format!("cannot read the schema document {}: {reason}", quoted(location.unwrap_or_default()));
                if reference.tag() == Tag::Redefine && reference.children().next().is_some() {
                    self.composer.errors.add(at, "src-redefine.1", message);
                } else {
                    self.composer.errors.warn(at, message);
                }
                self.result.unread.extend(at.span().map(|span| (namespace, span)));
            }
        }
        None
    }

    fn import(&mut self, import: Source<'a>) {
        let uri = import.get("namespace").unwrap_or_default();
        let namespace = self.composer.symbols.intern_namespace(uri);
        if namespace == import.document.target && !import.document.is_chameleon {
            let message = "a schema document cannot import its own target namespace; use `xs:include`";
            self.composer.errors.add(import.node, "src-import.1", message.to_owned());
            return;
        }
        let is_known = self.result.documents.iter().any(|document| document.target == namespace);
        if is_known && (import.get("schemaLocation").is_none() || namespace == Namespace::XML) {
            return;
        }
        match self.read(import, namespace) {
            Some((file, target)) if target == namespace && self.loaded.contains_key(&(file, target, Vec::new())) => {}
            // Schemas that are used together often bring their own copies of a third.
            Some((file, target)) if target == namespace && is_known && self.is_copy(file, target) => {}
            Some((file, target)) if target == namespace => drop(self.add(file, target, &Vec::new(), 0)),
            Some((file, target)) => self.report_other_namespace(import, "src-import.3", file, [target, namespace]),
            None => {}
        }
    }

    fn include(&mut self, reference: Source<'a>, overrides: &Overrides<'a>, depth: u32) -> Option<usize> {
        let own = reference.document.target;
        let (file, target) = self.read(reference, own)?;
        if target != own && target != Namespace::ABSENT {
            self.report_other_namespace(reference, "src-include.2", file, [target, own]);
            return None;
        }
        let included = self.add(file, own, overrides, depth + 1)?;
        self.included[reference.document.index].push(included);
        Some(included)
    }

    fn report_other_namespace(
        &mut self,
        reference: Source<'a>,
        constraint: &str,
        file: u32,
        namespaces: [Namespace; 2],
    ) {
        let [actual, expected] = namespaces.map(|namespace| match self.composer.symbols.uri(namespace) {
            "" => "no namespace".to_owned(),
            uri => format!("the namespace {}", quoted(uri)),
        });
        let message = format!("this schema document was expected to be for {expected}, but is for {actual}");
        let root = self.result.files[file as usize].root();
        self.composer.errors.add(reference.node, constraint, message).relate(root, "the document");
    }

    fn redefine(&mut self, redefine: Source<'a>, replacements: &HashMap<Key, Source<'a>>, depth: u32) {
        let Some(included) = self.include(redefine, &Vec::new(), depth) else { return };
        let (mut reachable, mut pending) = (HashSet::from_iter([included]), vec![included]);
        while let Some(document) = pending.pop() {
            self.composer.budget.spend_on_components(self.included[document].len());
            pending.extend(self.included[document].iter().filter(|&&next| reachable.insert(next)));
        }
        for child in redefine.children() {
            let Some(key @ (space, name)) = self.key(child) else { continue };
            let source = replacements.get(&key).map_or(child, |replacement| replacement.within(child.document));
            let current = self.result.index.get(&key).map(|&index| (index, self.result.definitions[index].source));
            match current {
                Some((index, _)) if self.is_among_versions(index, source) => {}
                Some((index, old))
                    if reachable.contains(&old.document.index)
                        && self.versions(index).all(|other| other.document.index != child.document.index) =>
                {
                    self.result.index.insert(key, self.result.definitions.len());
                    self.result.definitions.push(Definition { key, source, original: Some(index) });
                }
                Some((_, old)) => self.report_duplicate(key, source, old),
                None => {
                    let name = quoted(self.composer.symbols.local(name));
                    let message = format!("the redefined schema has no {} {name}", space.noun());
                    self.composer.errors.add(child.node, "src-redefine", message);
                }
            }
        }
    }
}
