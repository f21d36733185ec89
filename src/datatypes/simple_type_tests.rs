//! Simple types: lexical forms, facets, the constraints on facets, and messages.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::{Facet, FacetKind, SimpleType, Version};

fn built_in(name: &str) -> Arc<SimpleType> {
    SimpleType::built_in(name, Version::V1_1).unwrap()
}

/// `facets` is such as `minLength=1 maxLength=2`.
fn restricted(base: &SimpleType, facets: &str) -> Result<SimpleType, String> {
    let facets: Vec<_> = facets
        .split_whitespace()
        .map(|facet| facet.split_once('=').unwrap())
        .map(|(name, value)| Facet { kind: FacetKind::from_name(name).unwrap(), value, fixed: false, context: &() })
        .collect();
    let (derived, errors) = base.restrict(&facets);
    errors.into_iter().next().map_or(Ok(derived), |error| Err(error.message))
}

fn outcome(simple_type: &SimpleType, text: &str) -> String {
    if simple_type.accepts(text, &()) { "valid".into() } else { simple_type.explain(text, &(), true).reason }
}

#[test]
fn facets_constrain_values_and_say_how() {
    for (base, facets, text, expected) in [
        ("int", "maxInclusive=100", " 100\n", "valid"),
        ("int", "maxInclusive=100", "250", "expected at most 100 (maxInclusive)"),
        ("byte", "", "128", "expected at most 127 (maxInclusive)"),
        ("integer", "", "1.0", "expected an xs:integer, which is a whole number"),
        ("decimal", "totalDigits=3 fractionDigits=1", "012.50", "valid"),
        ("decimal", "fractionDigits=1", "1.25", "expected at most 1 digit after the point, not 2 (fractionDigits)"),
        ("decimal", "enumeration=1.5 enumeration=0", "-.00", "valid"),
        ("token", "enumeration=open enumeration=cancelled", "canceled", "expected `cancelled` or `open`"),
        ("token", "length=3", " é  b ", "valid"),
        ("string", "length=3", " a b ", "expected exactly 3 characters, not 5 (length)"),
        ("hexBinary", "maxLength=1", "0a0B", "expected at most 1 byte, not 2 (maxLength)"),
        ("string", "pattern=a+ pattern=b", "b", "valid"),
        ("string", "pattern=a+", "ab", "expected a match for the pattern `a+`"),
        ("date", "", "31/12/2024", "expected an xs:date, such as `2024-01-31`"),
        ("date", "explicitTimezone=required", "2024-01-31", "expected a timezone (explicitTimezone)"),
        ("date", "minInclusive=2024-01-31Z", "2024-01-31", "expected at least 2024-01-31Z (minInclusive)"),
        ("date", "minInclusive=2024-01-31Z", "2024-02-01", "valid"),
        ("duration", "maxInclusive=P1M", "P27D", "valid"),
        ("duration", "maxInclusive=P1M", "P30D", "expected at most P1M (maxInclusive)"),
        ("double", "enumeration=NaN", "NaN", "valid"),
        ("QName", "", "p:a", "expected an xs:QName, but the prefix `p` is not declared"),
        ("NMTOKENS", "", " ", "expected at least 1 item, not 0 (minLength)"),
    ] {
        assert_eq!(outcome(&restricted(&built_in(base), facets).unwrap(), text), expected, "{base} {facets} {text}");
    }
}

#[test]
fn lists_and_unions_name_the_part_at_fault() {
    let word = Arc::new(restricted(&built_in("token"), "enumeration=none").unwrap());
    let union = Arc::new(SimpleType::union(vec![built_in("int"), word], Version::V1_1));
    let list = SimpleType::list(union);
    assert_eq!(outcome(&list, " 1\tnone "), "valid");
    assert_eq!(outcome(&list, "1 nine"), "for the item `nine`, expected an xs:int, which is a whole number; or `none`");
}

#[test]
fn faulty_facets_are_refused() {
    for (base, inherited, facets, expected) in [
        ("boolean", "", "length=1", "does not apply"),
        ("string", "", "length=1 length=1", "twice"),
        ("string", "", "length=1 maxLength=1", "both"),
        ("string", "maxLength=2", "maxLength=3", "does not restrict"),
        ("string", "maxLength=2", "minLength=3", "exceeds"),
        ("token", "", "whiteSpace=preserve", "keeps more"),
        ("int", "", "fractionDigits=1", "does not restrict"),
        ("int", "", "enumeration=one", "not a value of the base type"),
        ("int", "minInclusive=5", "maxExclusive=5", "not below"),
        ("string", "", "pattern=a{", "not a valid pattern"),
    ] {
        let base = restricted(&built_in(base), inherited).unwrap();
        let error = restricted(&base, facets).unwrap_err();
        assert!(error.contains(expected), "{facets}: {error}");
    }
    assert!(restricted(&restricted(&built_in("int"), "maxExclusive=5").unwrap(), "maxExclusive=5").is_ok());
}

#[test]
fn equal_values_hash_alike() {
    let hasher = foldhash::fast::RandomState::default();
    for (one, other, are_equal) in [
        (("decimal", "7.00"), ("int", "+007"), true),
        (("decimal", "1.000000000000000000000000000000000000000000"), ("int", "1"), true),
        (("double", "0"), ("double", "-0"), true),
        (("double", "1"), ("float", "1"), false),
        (("string", "a"), ("token", " a "), true),
        (("string", "a"), ("anyURI", "a"), false),
        (("time", "12:00:00Z"), ("time", "13:00:00+01:00"), true),
        (("time", "12:00:00Z"), ("time", "12:00:00"), false),
    ] {
        let [a, b] = [one, other].map(|(name, text)| built_in(name).value(text, &()).unwrap());
        assert_eq!(a == b, are_equal, "{one:?} {other:?}");
        assert!(!are_equal || hasher.hash_one(&a) == hasher.hash_one(&b), "{one:?} {other:?}");
    }
}

#[test]
fn version_1_0_is_stricter() {
    for (name, text) in
        [("double", "+INF"), ("gYear", "0000"), ("date", "-0004-02-29"), ("anyURI", "100%"), ("anyURI", "a#b#c")]
    {
        assert!(built_in(name).accepts(text, &()), "{text}");
        assert!(!SimpleType::built_in(name, Version::V1_0).unwrap().accepts(text, &()), "{text}");
    }
    let uris = ["[x]", "http://h/a[1]", "http://[::1]/a?b[1]#c[2]", "urn:a[1]"];
    let uri = SimpleType::built_in("anyURI", Version::V1_0).unwrap();
    assert_eq!(uris.map(|text| uri.accepts(text, &())), [false, false, true, true]);
    assert!(SimpleType::built_in("date", Version::V1_0).unwrap().accepts("-0001-02-29", &()));
    assert!(SimpleType::built_in("dateTimeStamp", Version::V1_0).is_none());
}
