//! Finds functions by name.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;

use super::{Declaration, TOPICS};
use crate::xpath::atomic::AtomicType;
use crate::xpath::context::{FN, INTERNAL, PREDECLARED, PROBE, StaticContext, XS};
use crate::xpath::ir::{Builtin, BuiltinId, Program, Target, UserFunction};
use crate::xpath::syntax::list_member;
use crate::xpath::types::{Occurrence, SequenceType};

/// The function that a name refers to with this many arguments. `uri` is `None` for an unprefixed name.
pub fn resolve(
    program: &Program,
    uri: Option<&str>,
    local: &str,
    arity: usize,
    statics: &StaticContext,
) -> Option<Target> {
    let visible = |builtin: &&Builtin| statics.xslt_functions || !declaration(builtin).xslt_only;
    let builtin = |uri| find(uri, local, arity).filter(visible).map(Target::Builtin);
    let Some(uri) = uri else {
        let extension = || builtin(PROBE).filter(|_| statics.unprefixed_extensions);
        // XPath 1.0 had no tokenize, so there the name is XMLProbe's.
        let hiding = if local == "tokenize" && statics.xpath1_mode { extension() } else { None };
        return hiding.or_else(|| builtin(FN)).or_else(extension);
    };
    if uri == XS && arity == 1 {
        let list = list_member(local).map(|member| SequenceType::atomic(member, Occurrence::Any));
        let atomic =
            AtomicType::from_name(local).filter(|kind| !matches!(kind, AtomicType::AnyAtomic | AtomicType::Notation));
        return list.or(atomic.map(|kind| SequenceType::atomic(kind, Occurrence::Optional))).map(Target::Constructor);
    }
    let is_it = |user: &UserFunction| {
        user.name.local == local && user.name.uri == uri && user.signature.parameters.len() == arity
    };
    program.functions.iter().position(is_it).map(|index| Target::User(index as u32)).or_else(|| builtin(uri))
}

#[inline]
pub fn declaration(builtin: &Builtin) -> &'static Declaration {
    &TOPICS[usize::from(builtin.id.topic)].1[usize::from(builtin.id.index)]
}

fn declarations() -> impl Iterator<Item = (BuiltinId, &'static Declaration)> {
    TOPICS.iter().zip(0..).flat_map(|((_, declarations), topic)| {
        declarations.iter().zip(0..).map(move |(declaration, index)| (BuiltinId { topic, index }, declaration))
    })
}

struct Entry {
    uri: &'static str,
    id: BuiltinId,
    declaration: &'static Declaration,
    /// Parsed on first use, since a ruleset calls few of the functions and start-up time counts.
    builtin: OnceLock<Option<Builtin>>,
}

static BY_LOCAL_NAME: LazyLock<HashMap<&'static str, Vec<Entry>>> = LazyLock::new(|| {
    let mut entries = HashMap::<_, Vec<_>>::default();
    for (id, declaration) in declarations() {
        let mut parts = declaration.signature.split([':', '(']);
        let (prefix, local) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        let uri = PREDECLARED.iter().find(|(bound, _)| *bound == prefix).map_or(INTERNAL, |(_, uri)| uri);
        entries.entry(local).or_default().push(Entry { uri, id, declaration, builtin: OnceLock::new() });
    }
    entries
});

/// The declarations of a name, for any number of arguments.
pub fn overloads(uri: &str, local: &str) -> impl Iterator<Item = &'static Builtin> {
    let entries = BY_LOCAL_NAME.get(local).into_iter().flatten().filter(move |entry| entry.uri == uri);
    entries.filter_map(|entry| entry.builtin.get_or_init(|| entry.declaration.parse(entry.id)).as_ref())
}

pub fn find(uri: &str, local: &str, arity: usize) -> Option<&'static Builtin> {
    overloads(uri, local).find(|builtin| builtin.accepts(arity))
}

/// The local names of a namespace's functions, sorted.
pub fn names_in(uri: &str) -> Vec<&'static str> {
    let found = BY_LOCAL_NAME.iter().filter(|(_, entries)| entries.iter().any(|entry| entry.uri == uri));
    let mut names: Vec<_> = found.map(|(local, _)| *local).collect();
    names.sort_unstable();
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_signature_parses_and_leads_back_to_its_declaration() {
        for (id, declared) in declarations() {
            let builtin = declared.parse(id).expect(declared.signature);
            assert_eq!(declaration(&builtin).signature, declared.signature);
        }
    }
}
