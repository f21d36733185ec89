//! Functions on nodes: their names, their places in a tree, and their IDs.

use std::cell::RefCell;
use std::fmt::Write;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::{Call, Declaration, declare};
use crate::xml::chars::words;
use crate::xml::{Document, Node, NodeId, NodeKind, XML_NAMESPACE};
use crate::xpath::atomic::{Atomic, QName};
use crate::xpath::error::{Error, Result};
use crate::xpath::value::{Item, Sequence};

#[inline]
fn of_node<'a, T: Into<Item<'a>>>(
    call: &Call<'a, '_>,
    get: impl FnOnce(Node<'a>) -> Option<T>,
) -> Result<Sequence<'a>> {
    Ok(Sequence::optional(call.node(0).and_then(get)))
}

fn node_name(node: Node<'_>) -> Option<Atomic<'_>> {
    let local = node.local_name();
    (!local.is_empty()).then(|| QName::new(node.prefix(), node.namespace_uri(), local).into())
}

fn document_uri(node: Node<'_>) -> Option<Atomic<'_>> {
    node.document().uri().filter(|_| node.kind() == NodeKind::Document).map(|uri| Atomic::AnyUri(uri.into()))
}

fn lang<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut scope = call.node(1).into_iter().flat_map(|node| std::iter::once(node).chain(node.ancestors()));
    let declared = scope.find_map(|node| node.attribute_ns(XML_NAMESPACE, "lang"));
    Ok(Sequence::one(declared.is_some_and(|declared| {
        let declared = declared.value().to_lowercase();
        declared.strip_prefix(&call.text(0).to_lowercase()).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    })))
}

pub fn in_document_order<'a>(nodes: impl IntoIterator<Item = Node<'a>>) -> Vec<Node<'a>> {
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn is_ancestor(above: Node, below: Node) -> bool {
    let document = above.document();
    above.kind() != NodeKind::Namespace
        && std::ptr::eq(document, below.document())
        && (above.id()..document.subtree_end(above.id())).contains(&below.id())
}

fn innermost<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let nodes = in_document_order(call.args[0].iter().filter_map(Item::as_node));
    let holds_next = |index: usize| nodes.get(index + 1).is_some_and(|next| is_ancestor(nodes[index], *next));
    Ok((0..nodes.len()).filter(|index| !holds_next(*index)).map(|index| nodes[index]).collect())
}

fn outermost<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut nodes = in_document_order(call.args[0].iter().filter_map(Item::as_node));
    nodes.dedup_by(|node, kept| is_ancestor(*kept, *node));
    Ok(nodes.into_iter().collect())
}

/// Letters and digits that depend on the document's URI, so that they are the same in every run.
fn generate_id(node: Node) -> String {
    let document = node.document();
    let mut id = match document.uri() {
        Some(uri) => format!("d{:x}", foldhash::quality::FixedState::default().hash_one(uri)),
        None => format!("t{}", document.serial()),
    };
    let _ = write!(id, "n{}", node.id());
    if node.kind() == NodeKind::Namespace {
        id.push('x');
        id.extend(node.local_name().bytes().map(|byte| format!("{byte:02x}")));
    }
    id
}

/// The document of the second argument, in which IDs are looked up.
fn searched<'a>(call: &Call<'a, '_>) -> Result<&'a Document> {
    let document = call.node(1).map(|node| node.document());
    document
        .filter(|document| document.root().kind() == NodeKind::Document)
        .ok_or_else(|| Error::new("FODC0001", "IDs can be looked up only in a tree whose root is a document node"))
}

fn id<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let document = searched(call)?;
    let ids = call.args[0].atomics().filter_map(Atomic::as_str).flat_map(words);
    let found: Sequence = ids.filter_map(|id| document.element_by_id(id)).collect();
    if found.len() < 2 {
        return Ok(found);
    }
    Ok(in_document_order(found.iter().filter_map(Item::as_node)).into_iter().collect())
}

/// The attributes that refer to each ID of one document.
#[derive(Default)]
struct References {
    serial: Option<u64>,
    by_id: HashMap<String, Vec<NodeId>>,
}

impl References {
    fn of(document: &Document) -> Self {
        let mut by_id = HashMap::<_, Vec<_>>::default();
        for attribute in document.root().descendants().flat_map(|node| node.attributes()).filter(|node| node.is_idref())
        {
            words(attribute.value()).for_each(|id| by_id.entry(id.to_owned()).or_default().push(attribute.id()));
        }
        Self { serial: Some(document.serial()), by_id }
    }
}

fn idref<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    // A rule may call this for every element, so the references of the most recent document are cached.
    thread_local!(static LATEST: RefCell<References> = RefCell::default());
    let document = searched(call)?;
    if document.dtd().is_none() {
        return Ok(Sequence::Empty);
    }
    let ids: HashSet<_> = call.args[0].atomics().filter_map(Atomic::as_str).map(crate::xml::chars::trim).collect();
    LATEST.with_borrow_mut(|latest| {
        if latest.serial != Some(document.serial()) {
            *latest = References::of(document);
        }
        let found = ids.iter().filter_map(|id| latest.by_id.get(*id)).flatten().map(|id| document.node(*id));
        Ok(in_document_order(found).into_iter().collect())
    })
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:name($node as node()? := .) as xs:string", |call| {
        Ok(Sequence::one(call.node(0).map_or("", |node| node.qualified_name())))
    }),
    declare("fn:local-name($node as node()? := .) as xs:string", |call| {
        Ok(Sequence::one(call.node(0).map_or("", |node| node.local_name())))
    }),
    declare("fn:namespace-uri($node as node()? := .) as xs:anyURI", |call| {
        Ok(Sequence::one(Atomic::AnyUri(call.node(0).map_or("", |node| node.namespace_uri()).into())))
    }),
    declare("fn:node-name($node as node()? := .) as xs:QName?", |call| of_node(call, node_name)),
    declare("fn:nilled($node as node()? := .) as xs:boolean?", |call| {
        of_node(call, |node| (node.kind() == NodeKind::Element).then_some(false))
    }),
    declare("fn:base-uri($node as node()? := .) as xs:anyURI?", |call| {
        of_node(call, |node| node.base_uri().map(|uri| Atomic::AnyUri(uri.into())))
    }),
    declare("fn:document-uri($node as node()? := .) as xs:anyURI?", |call| of_node(call, document_uri)),
    declare("fn:root($node as node()? := .) as node()?", |call| of_node(call, |node| Some(node.root()))),
    declare("fn:path($node as node()? := .) as xs:string?", |call| of_node(call, |node| Some(node.fn_path()))),
    declare("fn:has-children($node as node()? := .) as xs:boolean", |call| {
        Ok(Sequence::one(call.node(0).is_some_and(|node| node.children().next().is_some())))
    }),
    declare("fn:lang($language as xs:string?, $node as node() := .) as xs:boolean", lang),
    declare("fn:innermost($nodes as node()*) as node()*", innermost),
    declare("fn:outermost($nodes as node()*) as node()*", outermost),
    declare("fn:generate-id($node as node()? := .) as xs:string", |call| {
        Ok(Sequence::one(call.node(0).map(generate_id).unwrap_or_default()))
    }),
    declare("fn:id($ids as xs:string*, $node as node() := .) as element()*", id),
    declare("fn:element-with-id($ids as xs:string*, $node as node() := .) as element()*", id),
    declare("fn:idref($ids as xs:string*, $node as node() := .) as node()*", idref),
];
