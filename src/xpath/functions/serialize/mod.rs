//! `fn:serialize`, with the XML, XHTML, HTML, text, JSON and adaptive output methods.

mod markup;
mod parameters;
mod values;

use super::arguments::check_text;
use super::{Call, Declaration, declare};
use crate::xpath::error::Result;
use crate::xpath::value::{Item, Sequence};
use parameters::{Method, Parameters};

struct Serializer<'s, 'a, 'c> {
    call: &'s Call<'a, 'c>,
    parameters: &'s Parameters,
    /// The method of the parameters, or the one for a node within JSON or adaptive output.
    method: Method,
    out: String,
}

impl<'s, 'a, 'c> Serializer<'s, 'a, 'c> {
    fn new(call: &'s Call<'a, 'c>, parameters: &'s Parameters, method: Method) -> Self {
        Self { call, parameters, method, out: String::new() }
    }

    /// Writes text through the character map, the normalisation form and then `escape`.
    fn characters(&mut self, text: &str, escape: impl Fn(&mut String, char)) -> Result<()> {
        let Parameters { character_map, normalize, .. } = self.parameters;
        for piece in text.split_inclusive(|c| character_map.contains_key(&c)) {
            let mapped =
                piece.char_indices().next_back().and_then(|(end, c)| Some((&piece[..end], character_map.get(&c)?)));
            let plain = mapped.map_or(piece, |(plain, _)| plain);
            normalize.map_or(plain.into(), |normalize| normalize(plain)).chars().for_each(|c| escape(&mut self.out, c));
            self.out.extend(mapped.map(|(_, replacement)| replacement.as_str()));
            check_text(self.out.len())?;
        }
        Ok(())
    }

    /// Called for each item and node. Arrays can share members, so that a small value can produce a huge output.
    fn step(&self) -> Result<()> {
        check_text(self.out.len())?;
        self.call.spend(4)
    }
}

fn serialize<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let parameters = Parameters::read(call, 1)?;
    let mut serializer = Serializer::new(call, &parameters, parameters.method);
    match parameters.method {
        Method::Json => serializer.json(&call.args[0], 0),
        Method::Adaptive => {
            serializer.adaptive_items(&call.args[0], parameters.item_separator.as_deref().unwrap_or("\n"))
        }
        _ => serializer.document(&call.args[0]),
    }?;
    call.built(serializer.out)
}

/// An item as the adaptive method shows it.
pub fn adaptive_text<'a>(call: &Call<'a, '_>, item: &Item<'a>) -> Result<String> {
    let parameters = Parameters::default();
    let mut serializer = Serializer::new(call, &parameters, Method::Adaptive);
    serializer.adaptive_items(std::slice::from_ref(item), "")?;
    Ok(serializer.out)
}

pub const FUNCTIONS: &[Declaration] =
    &[declare("fn:serialize($items as item()*, $parameters as item()? := absent) as xs:string", serialize)];
