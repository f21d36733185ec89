//! The dynamic context of one program on one document. The threads that check a large document share its session.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use foldhash::HashMap;

use super::cache::ValueCache;
use super::joins::Joins;
use super::keys::Keys;
use super::short_strings::ShortStringTables;
use crate::xml::{ChildIndex, Document, NameId, Node};
use crate::xpath::atomic::QName;
use crate::xpath::compile;
use crate::xpath::context::{FN, StaticContext};
use crate::xpath::error::Result;
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::functions::NodeTypes;
use crate::xpath::functions::{self, DynamicContext};
use crate::xpath::ir::{NameNumber, Program, Standalone};
use crate::xpath::resources::Resources;
use crate::xpath::value::{Item, Sequence};

/// Owns what an evaluation opens or builds, so that its results can borrow from that.
#[derive(Default)]
pub struct Arena {
    documents: boxcar::Vec<Arc<Document>>,
    queries: boxcar::Vec<Standalone>,
}

pub struct Session<'a> {
    pub(super) program: &'a Program,
    resources: &'a Resources,
    arena: &'a Arena,
    /// The context item of global variables.
    pub(super) global_context: Option<Item<'a>>,
    document: Option<&'a Document>,
    names: Vec<Option<NameId>>,
    /// The checked document's index of children, if the program has enough steps to make it worth building.
    pub(super) child_index: Option<ChildIndex>,
    pub(super) short_strings: ShortStringTables,
    pub(super) cache: ValueCache<'a>,
    pub(super) joins: Joins<'a>,
    pub(super) keys: Keys<'a>,
    open_documents: Mutex<OpenDocuments<'a>>,
    /// Expressions compiled at run time, by their text and the address of their static context.
    compiled: Mutex<HashMap<(String, usize), &'a Standalone>>,
    now: OnceLock<SystemTime>,
    pub node_types: Option<&'a dyn NodeTypes>,
}

/// The documents opened so far, so that each is resolved once and its nodes keep their identity.
#[derive(Default)]
struct OpenDocuments<'a> {
    by_reference: HashMap<(String, Option<String>), Result<Node<'a>>>,
    by_uri: HashMap<String, Node<'a>>,
}

/// Ignores poisoning: a panic is reported where it is caught, and the guarded data stays consistent.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Session<'a> {
    pub fn new(
        program: &'a Program,
        resources: &'a Resources,
        arena: &'a Arena,
        global_context: Option<Item<'a>>,
    ) -> Self {
        let document = global_context.as_ref().and_then(Item::as_node).map(|node| node.document());
        Session {
            program,
            resources,
            arena,
            global_context,
            document,
            names: document.map(|document| program.names.ids_in(document)).unwrap_or_default(),
            child_index: document
                .filter(|document| program.steps >= document.node_count() / 2)
                .and_then(ChildIndex::of),
            short_strings: (0..program.short_string_operands).map(|_| OnceLock::new()).collect(),
            cache: ValueCache::new(program),
            joins: Joins::default(),
            keys: Keys::default(),
            open_documents: Mutex::default(),
            compiled: Mutex::default(),
            now: OnceLock::new(),
            node_types: None,
        }
    }

    /// A session for another program, on the same document.
    pub(super) fn for_program(&self, program: &'a Program) -> Self {
        Session::new(program, self.resources, self.arena, self.global_context.clone())
    }

    #[inline]
    pub fn is_checked(&self, document: &Document) -> bool {
        self.document.is_some_and(|own| std::ptr::eq(own, document))
    }

    /// The checked document's id for each name, by its number.
    pub fn names(&self) -> &[Option<NameId>] {
        &self.names
    }

    #[inline(always)]
    pub fn name_in_checked(&self, number: NameNumber) -> Option<NameId> {
        self.names[number as usize]
    }

    /// `None` if the document has no node of that name.
    #[inline]
    pub fn name_in(&self, document: &Document, number: NameNumber) -> Option<NameId> {
        if self.is_checked(document) {
            return self.name_in_checked(number);
        }
        self.name_in_other_document(document, number)
    }

    #[inline(never)]
    fn name_in_other_document(&self, document: &Document, number: NameNumber) -> Option<NameId> {
        let (uri, local) = self.program.names.get(number);
        document.find_name(uri, local)
    }

    /// The root of the document at an address: the same node each time.
    pub fn open(&self, reference: &str, base_uri: Option<&str>) -> Result<Node<'a>> {
        let key = (reference.to_owned(), base_uri.map(str::to_owned));
        if let Some(known) = lock(&self.open_documents).by_reference.get(&key) {
            return known.clone();
        }
        let result =
            self.resources.document(reference, base_uri).map(|document| match (document.uri(), self.document) {
                (uri @ Some(_), Some(checked)) if uri == checked.uri() => checked.root(),
                (Some(uri), _) => {
                    *lock(&self.open_documents).by_uri.entry(uri.into()).or_insert_with(|| self.keep(document.clone()))
                }
                (None, _) => self.keep(document),
            });
        lock(&self.open_documents).by_reference.entry(key).or_insert(result).clone()
    }
}

impl<'a> DynamicContext<'a> for Session<'a> {
    fn resources(&self) -> &'a Resources {
        self.resources
    }

    fn node_types(&self) -> Option<&'a dyn NodeTypes> {
        self.node_types
    }

    fn document(&self) -> Option<&'a Document> {
        self.document
    }

    fn now(&self) -> SystemTime {
        *self.now.get_or_init(SystemTime::now)
    }

    fn open(&self, reference: &str, base_uri: Option<&str>) -> Result<Node<'a>> {
        Session::open(self, reference, base_uri)
    }

    fn keep(&self, document: Arc<Document>) -> Node<'a> {
        let documents = &self.arena.documents;
        documents[documents.push(document)].root()
    }

    fn apply(&self, function: &Item<'a>, arguments: Vec<Sequence<'a>>, frame: &Frame<'a>) -> Result<Sequence<'a>> {
        self.call_item(function, arguments, frame)
    }

    fn function_item(
        &self,
        name: &QName,
        arity: usize,
        focus: &Focus<'a, '_>,
        statics: &'a StaticContext,
    ) -> Option<Item<'a>> {
        let target = functions::resolve(self.program, Some(&name.uri), &name.local, arity, statics)?;
        self.function_reference(name.clone(), arity, &target, focus, statics)
    }

    fn has_function(&self, uri: Option<&str>, local: &str, arity: Option<usize>, statics: &StaticContext) -> bool {
        const COMPILED_IN: &[(&str, usize)] =
            &[("current", 0), ("current-group", 0), ("current-grouping-key", 0), ("regex-group", 1)];
        let is_standard = uri.is_none_or(|uri| uri == FN);
        let most = self.program.functions.iter().map(|user| user.signature.parameters.len()).fold(9, usize::max);
        let exists = |arity| {
            functions::resolve(self.program, uri, local, arity, statics).is_some()
                || (is_standard && COMPILED_IN.contains(&(local, arity)))
        };
        arity.map_or(0..=most, |arity| arity..=arity).any(exists)
    }

    fn keyed(
        &self,
        name: (&str, &str),
        values: &Sequence<'a>,
        root: Node<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        self.look_up_key(name, values, root, frame)
    }

    fn evaluate_text(
        &self,
        text: &str,
        statics: &StaticContext,
        context: Item<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        let key = (text.to_owned(), std::ptr::from_ref(statics).addr());
        let known = lock(&self.compiled).get(&key).copied();
        let query = match known {
            Some(query) => query,
            None => {
                // The error's location is in the string, not in the ruleset.
                let query = compile::standalone(text, statics.clone(), &[], |_| {})
                    .map_err(|mut errors| errors.remove(0).without_span())?;
                let queries = &self.arena.queries;
                *lock(&self.compiled).entry(key).or_insert(&queries[queries.push(query)])
            }
        };
        let session = self.for_program(&query.program);
        let result = frame.call(query.slots, |inner| session.value(&query.body, &Focus::new(Some(&context), inner)));
        result.map_err(|error| error.without_span())
    }
}
