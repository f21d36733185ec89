//! Finds the name that a misspelled one was probably meant to be.

/// Comparing takes quadratic time, so a longer name gets no suggestion.
const MAX_LENGTH: usize = 1_000;

/// About how many steps [`nearest`] takes.
pub fn cost(name: &str, candidates: usize) -> u64 {
    let length = if name.len() > MAX_LENGTH { 0 } else { name.len() as u64 };
    candidates as u64 * (20 + length * length)
}

/// The candidate closest to `name`, if one is close enough to be a likely typo. Letter case counts for nothing.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_LENGTH {
        return None;
    }
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    // One edit turns any one-letter name into any other, which says nothing.
    let most_edits = if length < 2 { 0 } else { (length / 3).clamp(1, 6) };
    candidates
        .into_iter()
        .filter(|&candidate| candidate != name)
        .filter_map(|candidate| Some((distance(&wanted, &candidate.to_lowercase(), most_edits)?, candidate)))
        .min()
        .map(|(_, candidate)| candidate)
}

/// The number of edits; a name that only lacks its prefix or its ending ranks just behind every near miss.
fn distance(wanted: &str, candidate: &str, most_edits: usize) -> Option<usize> {
    if wanted.chars().count().abs_diff(candidate.chars().count()) <= most_edits {
        let edits = strsim::osa_distance(wanted, candidate);
        if edits <= most_edits {
            return Some(edits);
        }
    }
    let lacks_prefix = candidate.strip_suffix(wanted).is_some_and(|prefix| prefix.ends_with(['/', ':']));
    let cut_short = wanted.len() >= 3 && wanted.len() * 2 >= candidate.len() && candidate.starts_with(wanted);
    (lacks_prefix || cut_short).then_some(most_edits + 1)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn typos_find_their_name() {
        let names = ["title", "rulesets", "severity", "dtd/content-model", "quick", "message"];
        assert_eq!(nearest("titel", names), Some("title"));
        assert_eq!(nearest("quik", names), Some("quick"));
        assert_eq!(nearest("SEVERITY", names), Some("severity"));
        assert_eq!(nearest("content-model", names), Some("dtd/content-model"));
        assert_eq!(nearest("rule", names), Some("rulesets"));
    }

    #[test]
    fn unrelated_names_get_no_suggestion() {
        assert_eq!(nearest("colour", ["title", "rulesets"]), None);
        assert_eq!(nearest("x", ["y", "z"]), None);
    }

    #[test]
    fn a_tie_does_not_depend_on_the_order_of_candidates() {
        assert_eq!(nearest("cat", ["cut", "cap"]), nearest("cat", ["cap", "cut"]));
    }
}
