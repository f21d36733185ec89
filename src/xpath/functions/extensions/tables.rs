//! The geometry of CALS tables.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use crate::xml::{Node, chars};
use crate::xpath::error::Result;
use crate::xpath::functions::Call;
use crate::xpath::functions::nodes::in_document_order;
use crate::xpath::value::{Item, Sequence};

/// The invalid elements: a `tgroup` with a bad `cols`, and each cell that does not fit.
pub fn check_cell_spanning<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut invalid = Vec::new();
    for group in
        call.args[0].iter().filter_map(Item::as_node).filter(|node| node.kind() == crate::xml::NodeKind::Element)
    {
        let Some(width) = number(group, "cols").filter(|width| *width > 0) else {
            invalid.push(group);
            continue;
        };
        let shared = Columns::of(group, width, None);
        for section in children(group, &["thead", "tbody", "tfoot"]) {
            let own = children(section, &["colspec"]).next().map(|_| Columns::of(section, width, Some(&shared)));
            check_section(section, own.as_ref().unwrap_or(&shared), &mut invalid);
        }
    }
    Ok(in_document_order(invalid).into_iter().collect())
}

fn children<'a>(parent: Node<'a>, names: &'static [&str]) -> impl Iterator<Item = Node<'a>> {
    parent.child_elements().filter(|child| names.contains(&child.local_name()))
}

fn number(element: Node, name: &str) -> Option<usize> {
    chars::trim(element.attribute_value(name)?).parse::<u32>().ok().map(|number| number as usize)
}

/// Columns are counted from 0.
struct Columns<'a> {
    width: usize,
    by_name: HashMap<&'a str, usize>,
    spans: HashMap<&'a str, Option<Range<usize>>>,
}

impl<'a> Columns<'a> {
    fn of(parent: Node<'a>, width: usize, outer: Option<&Self>) -> Self {
        let spans = outer.map(|outer| outer.spans.clone()).unwrap_or_default();
        let (mut columns, mut column) = (Self { width, by_name: HashMap::default(), spans }, 0);
        for specification in children(parent, &["colspec"]) {
            column = number(specification, "colnum").filter(|number| *number > 0).unwrap_or(column + 1);
            columns.by_name.extend(specification.attribute_value("colname").map(|name| (name, column - 1)));
        }
        for span in children(parent, &["spanspec"]) {
            let range = columns.range(span, 0);
            columns.spans.extend(span.attribute_value("spanname").map(|name| (name, range)));
        }
        columns
    }

    /// The columns of a cell or a span, which starts at `next` unless it says otherwise. `None` for an unknown name.
    fn range(&self, cell: Node, next: usize) -> Option<Range<usize>> {
        if let Some(name) = cell.attribute_value("spanname").filter(|_| cell.local_name() != "spanspec") {
            return self.spans.get(name)?.clone();
        }
        let column = |name: Option<&str>, default| name.map_or(Some(default), |name| self.by_name.get(name).copied());
        let first = column(cell.attribute_value("namest").or(cell.attribute_value("colname")), next)?;
        Some(first..column(cell.attribute_value("nameend"), first)? + 1)
    }
}

/// Cells that span down from earlier rows: by first column, the end column and the last row.
type RowSpans = BTreeMap<usize, (usize, usize)>;

fn check_section<'a>(section: Node<'a>, columns: &Columns, invalid: &mut Vec<Node<'a>>) {
    let rows: Vec<_> = children(section, &["row"]).collect();
    let mut row_spans = RowSpans::new();
    for (row, element) in rows.iter().enumerate() {
        row_spans.retain(|_, (_, last_row)| *last_row >= row);
        let mut next = 0;
        for cell in children(*element, &["entry", "entrytbl"]) {
            let mut free = next;
            while let Some((end, _)) = row_spans.get(&free) {
                free = *end;
            }
            let more_rows = if cell.attribute("morerows").is_some() { number(cell, "morerows") } else { Some(0) };
            let range = columns.range(cell, free).filter(|range| {
                let overlaps = row_spans.range(..range.end).next_back().is_some_and(|(_, (end, _))| *end > range.start);
                next <= range.start && !range.is_empty() && range.end <= columns.width && !overlaps
            });
            if range.is_none() || more_rows.is_none_or(|more| row + more >= rows.len()) {
                invalid.push(cell);
            }
            if let Some(range) = range {
                row_spans.extend(more_rows.filter(|more| *more > 0).map(|more| (range.start, (range.end, row + more))));
                next = range.end;
            }
        }
    }
}
