//! The validity constraints on a DTD itself that only both subsets together can decide.

use crate::diagnostic::{Diagnostic, quoted};
use crate::xml::dtd::Dtd;
use crate::xml::dtd::declarations::{Subset, Symbol, declared_twice};

/// Every validity error in the DTD itself.
/// The work grows with the internal subset and the notations, not with the external subset.
pub fn errors(dtd: &Dtd) -> Vec<Diagnostic> {
    let mut errors: Vec<Diagnostic> = dtd.subsets().flat_map(|subset| &subset.errors).cloned().collect();
    if let Some(external) = &dtd.external {
        clashes(&dtd.internal, external, &mut errors);
    }
    for subset in dtd.subsets() {
        for (name, span) in &subset.notation_uses {
            if !dtd.subsets().any(|subset| subset.notations.contains_key(name)) {
                let message = format!("the notation {} is not declared", quoted(name));
                errors.push(Diagnostic::new("dtd/undeclared-notation", message, span.clone()));
            }
        }
        for declared in subset.notation_attributes.iter().map(|&index| &subset.attributes[index as usize]) {
            let element = subset.names.get(declared.element);
            if dtd.is_declared_empty(element) {
                let message =
                    format!("{} is declared EMPTY, so it cannot have an attribute of type NOTATION", quoted(element));
                errors.push(Diagnostic::new("dtd/notation-on-empty", message, declared.span.clone()));
            }
        }
    }
    errors
}

/// What each subset may declare, but not both. These are reported in the internal subset,
/// since the external one is shared.
fn clashes(internal: &Subset, external: &Subset, errors: &mut Vec<Diagnostic>) {
    for (id, own) in (0..).zip(&internal.symbols) {
        let name = internal.names.get(id);
        let Some(shared) = external.symbol(name) else { continue };
        if let (Some(own), Some(shared)) = (&own.element, &shared.element) {
            errors.push(declared_twice("element", name, own.span.clone(), &shared.span));
        }
        for of_type in [|symbol: &Symbol| symbol.id, |symbol: &Symbol| symbol.notation] {
            let (Some(own), Some(shared)) = (of_type(own), of_type(shared)) else { continue };
            let (own, shared) = (&internal.attributes[own as usize], &external.attributes[shared as usize]);
            if internal.attribute_named(name, external.names.get(shared.name)).is_none() {
                errors.push(own.second_of_its_type(&internal.names, shared));
            }
        }
    }
    let mut notations: Vec<_> = internal.notations.iter().collect();
    notations.sort_unstable_by_key(|&(name, _)| name);
    for (name, span) in notations {
        errors
            .extend(external.notations.get(name).map(|shared| declared_twice("notation", name, span.clone(), shared)));
    }
}
