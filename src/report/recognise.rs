//! Tells an earlier report from a document, so that a run may replace the one and never the other.

/// How much of a file [`is_report`] needs.
pub const REPORT_START_LENGTH: u64 = 4096;

/// Whether a file that starts so is a report in any format, or a baseline.
pub fn is_report(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    if let Some(markup) = text.strip_prefix(super::XML_DECLARATION) {
        let is_silcn_report = |rest: &str| rest.starts_with("  <silcn:report>\n") || rest == "</silcn:silcn>\n";
        return markup.starts_with(super::junit::START)
            || markup.starts_with(super::svrl::START)
            || markup.strip_prefix(super::silcn::START).is_some_and(is_silcn_report);
    }
    let first_line = without_colours(text.lines().next().unwrap_or_default());
    let is_headline = |start: &&str| first_line.starts_with(start) || first_line.contains(&format!(": {start}"));
    let has_headline = ["error[", "warning[", "note["].iter().any(is_headline);
    let starts =
        ["{\"file\":", "{\"shard\":", "::error ", "::warning ", "::notice ", "# xprobe baseline", super::sarif::START];
    text.is_empty()
        || (has_headline && !text.trim_start().starts_with('<'))
        || starts.iter().any(|start| text.starts_with(start))
        || super::gitlab::is_report(&text)
        || super::html::is_report(&text)
}

fn without_colours(line: &str) -> String {
    let mut parts = line.split('\u{1b}');
    let first = parts.next().unwrap_or_default();
    [first].into_iter().chain(parts.filter_map(|part| Some(part.split_once('m')?.1))).collect()
}
