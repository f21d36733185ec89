//! Booleans, existence and the focus. The compiler gives direct calls of these an operation of their own.

use super::{Declaration, declare};
use crate::xpath::ir::Uses;
use crate::xpath::value::Sequence;

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:true() as xs:boolean", |_| Ok(Sequence::one(true))),
    declare("fn:false() as xs:boolean", |_| Ok(Sequence::one(false))),
    declare("fn:boolean($arg as item()*) as xs:boolean", |call| call.args[0].effective_boolean().map(Sequence::one)),
    declare("fn:not($arg as item()*) as xs:boolean", |call| Ok(Sequence::one(!call.args[0].effective_boolean()?))),
    declare("fn:empty($arg as item()*) as xs:boolean", |call| Ok(Sequence::one(call.args[0].is_empty()))),
    declare("fn:exists($arg as item()*) as xs:boolean", |call| Ok(Sequence::one(!call.args[0].is_empty()))),
    declare("fn:count($arg as item()*) as xs:integer", |call| Ok(Sequence::one(call.args[0].len()))),
    declare("fn:position() as xs:integer", |call| call.focus.position().map(Sequence::one)).uses(Uses::POSITION),
    declare("fn:last() as xs:integer", |call| call.focus.size().map(Sequence::one)).uses(Uses::SIZE),
];
