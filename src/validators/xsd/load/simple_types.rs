//! Simple type definitions.

use std::sync::Arc;

use super::composition::SymbolSpace;
use super::source::Source;
use super::tags::Tag;
use super::{Builder, built_in};
use crate::datatypes::{AtomicType, Context, Facet, FacetKind, SimpleType, Variety};
use crate::validators::xsd::components::{Methods, Prefixes, SimpleContent, Type, TypeId};
use crate::validators::xsd::limits::MAX_UNION_MEMBERS;
use crate::xml::Node;

impl<'a> Builder<'a> {
    /// Also gives the item type of a list.
    pub(super) fn simple_type(
        &mut self,
        source: Source<'a>,
        id: TypeId,
        original: Option<usize>,
    ) -> Option<(Type, Option<TypeId>)> {
        let derivation = source.children().next()?;
        if original.is_some() && !derivation.has("base") {
            return self.report_unrelated_redefinition(derivation);
        }
        let (built, item) = match derivation.tag() {
            Tag::List => self.list(derivation, id)?,
            Tag::Union => (self.union(derivation, id)?, None),
            _ => {
                let base = match derivation.child(&[Tag::SimpleType]) {
                    None if derivation.has("base") => self.base_type(derivation, id, original)?,
                    _ => self.operand(derivation, "base")?,
                };
                let content = self.usable(base, Methods::RESTRICTION, derivation.at("base"))?;
                (self.restrict(base, &content, derivation, id), None)
            }
        };
        Some((Type { name: self.schema[id].name, origin: source.origin(), finals: source.finals(), ..built }, item))
    }

    /// The finished type that an attribute names or a child defines.
    fn operand(&mut self, derivation: Source<'a>, attribute: &'static str) -> Option<TypeId> {
        let Some(id) = self.declared_type(derivation, attribute) else {
            let message =
                format!("`{}` needs `{attribute}` or a simple type of its own", derivation.node.qualified_name());
            self.errors.add(derivation.node, "src-simple-type", message);
            return None;
        };
        self.require_type(id, derivation.at(attribute))
    }

    /// What a simple type gives to one that is derived from it by `method`.
    fn usable(&mut self, id: TypeId, method: Methods, at: Node<'a>) -> Option<SimpleContent> {
        let definition = &self.schema[id];
        let content = definition.simple_content().filter(|_| definition.is_simple);
        let is_special = content.is_some_and(|content| {
            matches!(content.datatype.variety(), Variety::Atomic(AtomicType::Untyped | AtomicType::AnyAtomic))
        });
        let problem = match content {
            None => "is not a simple type",
            Some(_) if is_special && (method == Methods::RESTRICTION || !self.is_1_0()) => {
                "is too general to derive a simple type from"
            }
            Some(_) if definition.finals.intersects(method) => "forbids this derivation with `final`",
            Some(content) => return Some(content.clone()),
        };
        self.errors.add(at, "cos-st-restricts", format!("{} {problem}", self.schema.describe_type(id)));
        None
    }

    /// Applies the facets among the children of `restriction`.
    pub(super) fn restrict(
        &mut self,
        base: TypeId,
        content: &SimpleContent,
        restriction: Source<'a>,
        id: TypeId,
    ) -> Type {
        let with_kind = |child: Source<'a>| Some((child, FacetKind::from_name(child.node.local_name())?));
        let written = restriction.children().filter_map(with_kind);
        let sources: Vec<_> = written.filter(|(child, _)| child.has("value") || child.has("test")).collect();
        let contexts: Vec<_> = sources.iter().map(|(source, _)| Prefixes(source.node)).collect();
        let facet = |(&(source, kind), context): (&(Source<'a>, FacetKind), _)| {
            let value = source.node.attribute_value("value").unwrap_or_default();
            Facet { kind, value, fixed: source.flag("fixed"), context }
        };
        let facets: Vec<_> =
            sources.iter().zip(contexts.iter().map(|context| context as &dyn Context)).map(facet).collect();
        self.budget.spend(facets.len() as u64 * u64::from(content.cost) * 20);
        let (mut datatype, errors) = content.datatype.restrict(&facets);
        for error in errors {
            let (source, kind) = sources[error.index];
            self.errors.add(source.node, &format!("{}-valid-restriction", kind.name()), error.message);
        }
        let is_notation = matches!(datatype.variety(), Variety::Atomic(AtomicType::Notation));
        for &(source, kind) in &sources {
            if kind == FacetKind::Assertion {
                self.test(source).into_iter().for_each(|test| datatype.add_assertion(test.0));
            } else if let Some(reference) =
                source.reference("value").filter(|_| is_notation && kind == FacetKind::Enumeration)
            {
                self.resolve(SymbolSpace::Notation, reference);
            }
        }
        let has_patterns = sources.iter().any(|(_, kind)| *kind == FacetKind::Pattern);
        let patterns = if has_patterns { datatype.latest_patterns() } else { &[] };
        // This pays for compiling them, whenever that is done. Compiling stops at a limit of its own.
        let positions: usize = patterns.iter().map(|pattern| 200 + pattern.size().min(1_000_000)).sum();
        self.budget.spend(positions as u64 * 40);
        let is_bound = |facet: &&Facet| !matches!(facet.kind, FacetKind::Pattern | FacetKind::Enumeration);
        let long_bounds: usize =
            facets.iter().filter(is_bound).map(|facet| facet.value.len().saturating_sub(100)).sum();
        let cost = content.cost.saturating_add((patterns.len() + long_bounds) as u32);
        let derived = SimpleContent { definition: id, datatype: Arc::new(datatype), cost, ..content.clone() };
        self.budget.spend_on_components(self.schema[base].members.len() / 8);
        Type { members: self.schema[base].members.clone(), ..built_in::simple(base, derived) }
    }

    fn list(&mut self, list: Source<'a>, id: TypeId) -> Option<(Type, Option<TypeId>)> {
        let item_type = self.operand(list, "itemType")?;
        let item = self.usable(item_type, Methods::LIST, list.at("itemType"))?;
        if holds_list(&item.datatype) {
            self.errors.add(
                list.at("itemType"),
                "cos-list-of-atomic",
                "the items of a list cannot be lists".to_owned(),
            );
        }
        let content = SimpleContent { definition: id, datatype: Arc::new(SimpleType::list(item.datatype)), ..item };
        Some((built_in::simple(TypeId::ANY_SIMPLE, content), Some(item_type)))
    }

    fn union(&mut self, union: Source<'a>, id: TypeId) -> Option<Type> {
        let mut members: Vec<_> = union.references("memberTypes").map(|name| self.resolve_type(name)).collect();
        members.extend(union.children().map(|child| self.declare_type(child, None)));
        let at = union.at("memberTypes");
        if members.is_empty() {
            self.errors.add(at, "src-simple-type.4", "a union needs at least one member type".to_owned());
        }
        let usable =
            |&member: &TypeId| self.require_type(member, at).and_then(|member| self.usable(member, Methods::UNION, at));
        let contents: Vec<_> = members.iter().map(usable).collect();
        let contents: Vec<_> = contents.into_iter().collect::<Option<_>>()?;
        let width = contents.iter().fold(0u32, |sum, member| sum.saturating_add(member.width));
        if width > MAX_UNION_MEMBERS {
            self.errors.add_limit(at, format!("the union has more than {MAX_UNION_MEMBERS} member types"));
            return None;
        }
        let has_references = contents.iter().any(|member| member.has_references);
        let cost = contents.iter().fold(0u32, |sum, member| sum.saturating_add(member.cost));
        let datatypes = contents.into_iter().map(|member| member.datatype).collect();
        let datatype = Arc::new(SimpleType::union(datatypes, self.schema.version));
        let content = SimpleContent { definition: id, datatype, has_references, width, cost };
        Some(Type { members, ..built_in::simple(TypeId::ANY_SIMPLE, content) })
    }
}

fn holds_list(datatype: &SimpleType) -> bool {
    match datatype.variety() {
        Variety::Atomic(_) => false,
        Variety::List(_) => true,
        Variety::Union(members) => members.iter().any(|member| holds_list(member)),
    }
}
