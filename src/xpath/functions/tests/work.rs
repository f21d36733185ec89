//! Work done inside functions counts against the expression's limit.

use std::sync::Arc;

use crate::xpath::context::INTERNAL;
use crate::xpath::eval::Session;
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::limits::MAX_WORK;
use crate::xpath::value::Item;
use crate::xpath::{Arena, Query, Resources, StaticContext};

/// The code of the error, if any, when the expression runs on `text` with nearly all of its budget spent.
fn error_near_the_limit(expression: &str, text: &str) -> Option<String> {
    let resources = Resources::new(Arc::default());
    let statics = StaticContext { xslt_functions: true, ..StaticContext::default() };
    let (query, arena) = (Query::compile(expression, statics, &[]).unwrap(), Arena::default());
    let (session, frame) =
        (Session::new(&query.compiled.program, &resources, &arena, None), Frame::new(query.compiled.slots));
    frame.spend(MAX_WORK - 1_000).unwrap();
    let result = session.value(&query.compiled.body, &Focus::new(Some(&Item::from(text)), &frame));
    result.err().map(|error| error.code().to_owned())
}

#[test]
fn costly_matching_is_counted_wherever_it_happens() {
    let (pattern, long) = (r"'(a)\1a*b'", "a".repeat(300));
    for expression in [
        format!("matches(., {pattern})"),
        format!("replace(., {pattern}, '')"),
        format!("tokenize(., {pattern})"),
        format!("analyze-string(., {pattern})"),
        // What xsl:analyze-string is translated to.
        format!("Q{{{INTERNAL}}}substrings(., {pattern}, '')"),
    ] {
        assert_eq!(error_near_the_limit(&expression, "aab"), None, "{expression}");
        assert_eq!(error_near_the_limit(&expression, &long).as_deref(), Some("XPDY0130"), "{expression}");
    }
}
