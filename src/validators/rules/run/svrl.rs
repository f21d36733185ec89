//! The trace of a Schematron run in SVRL's elements. It is recorded only when that format is asked for.

use super::checks::Tally;
use crate::validators::rules::model::{Context, Group, Labels, Report};
use crate::xml::Node;

/// An active pattern, or a fired rule with the assertions that failed under it.
pub struct Event<'a> {
    node: Node<'a>,
    pub markup: String,
}

impl<'a> Tally<'a> {
    pub fn fired(&mut self, context: &Context, node: Node<'a>) {
        self.events.push(Event { node, markup: format!("  <svrl:fired-rule{}/>\n", attributes(&context.labels)) });
    }

    /// The texts are the message, the diagnostics and the properties.
    pub fn failed(
        &mut self,
        report: &Report,
        is_report: bool,
        node: Node<'a>,
        [message, diagnostics, properties]: [&[String]; 3],
    ) {
        let Some(Event { markup, .. }) = self.events.last_mut() else { return };
        let name = if is_report { "successful-report" } else { "failed-assert" };
        *markup +=
            &format!("  <svrl:{name} location=\"{}\"{}>\n", escaped(&node.fn_path()), attributes(&report.labels));
        for (name, declared, texts) in
            [("diagnostic", &report.diagnostics, diagnostics), ("property", &report.properties, properties)]
        {
            for ((labels, _), text) in declared.iter().zip(texts) {
                let (attributes, text) = (attributes(labels), escaped(text));
                *markup += &format!(
                    "    <svrl:{name}-reference{attributes}><svrl:text>{text}</svrl:text></svrl:{name}-reference>\n"
                );
            }
        }
        *markup += &format!("    <svrl:text>{}</svrl:text>\n  </svrl:{name}>\n", escaped(&message.concat()));
    }

    /// Puts the events since `first` in document order, under their pattern.
    pub fn close_group(&mut self, group: &Group, root: Node<'a>, first: usize) {
        self.events[first..].sort_by_key(|event| event.node);
        let mut labels = group.labels.clone();
        labels.extend(
            root.document().uri().filter(|_| group.documents.is_some()).map(|uri| ("documents", uri.to_owned())),
        );
        self.events
            .insert(first, Event { node: root, markup: format!("  <svrl:active-pattern{}/>\n", attributes(&labels)) });
    }
}

fn attributes(labels: &Labels) -> String {
    labels.iter().map(|(name, value)| format!(" {name}=\"{}\"", escaped(value))).collect()
}

/// Control characters become references, so that no document's text can drive a terminal or start a line.
fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' => out.push_str("&quot;"),
            _ if character.is_control() => out += &format!("&#{};", u32::from(character)),
            _ => out.push(character),
        }
    }
    out
}
