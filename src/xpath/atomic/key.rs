//! Atomic values as the keys of a hash table.

use std::hash::{Hash, Hasher};

use super::{Atomic, Decimal, equal};

/// `op:same-key`: numbers compare exactly, NaN equals itself, and a timezone is never implied.
pub fn same_key(a: &Atomic, b: &Atomic) -> bool {
    match (a, b) {
        (Atomic::Integer(a, _), Atomic::Integer(b, _)) => a == b,
        _ if a.is_nan() => b.is_nan(),
        (Atomic::DateTime(a, _), Atomic::DateTime(b, _)) if a.timezone.is_some() != b.timezone.is_some() => false,
        _ if a.is_numeric() && a.type_of() != b.type_of() => {
            equal(a, b) == Some(true) && a.as_decimal() == b.as_decimal()
        }
        _ => equal(a, b) == Some(true),
    }
}

/// A value that is compared by [`same_key`].
#[derive(Clone, Debug)]
pub struct AtomicKey<'a>(pub Atomic<'a>);

impl PartialEq for AtomicKey<'_> {
    fn eq(&self, other: &Self) -> bool {
        same_key(&self.0, &other.0)
    }
}

impl Eq for AtomicKey<'_> {}

impl Hash for AtomicKey<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text) => text.hash(state),
            Atomic::Boolean(value) => value.hash(state),
            Atomic::QName(name) => name.hash(state),
            Atomic::DateTime(value, _) => value.instant().hash(state),
            Atomic::Duration(value, _) => value.hash(state),
            Atomic::Binary(bytes, _) => bytes.hash(state),
            number => {
                let nearest = number.number();
                // Adding zero turns -0 into 0.
                (!nearest.is_nan()).then(|| (nearest + 0.0).to_bits()).hash(state);
                // Any number of long decimals can share their nearest double, so their digits are hashed too.
                if !matches!(number, Atomic::Double(_) | Atomic::Float(_))
                    && let Some(exact) = number.as_decimal().filter(Decimal::exceeds_double_precision)
                    && Decimal::from_f64(nearest).as_ref() != Some(&exact)
                {
                    exact.to_string().hash(state);
                }
            }
        }
    }
}
