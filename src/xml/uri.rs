//! Between file paths and URIs.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use url::Url;

use crate::files::normalize;

/// The absolute `file:` URI of a path.
pub fn file_uri(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    Url::from_file_path(normalize(&absolute)).map_or_else(|()| path.to_string_lossy().into_owned(), String::from)
}

/// Resolves a reference against a base. One that cannot be resolved stays as it is.
pub(super) fn join(base: Option<&str>, reference: &str) -> String {
    if has_scheme(reference) {
        return reference.to_owned();
    }
    let joined = base.and_then(|base| Url::parse(base).ok()?.join(reference).ok());
    joined.map_or_else(|| reference.to_owned(), String::from)
}

/// Whether a reference starts with a URI scheme. One letter is taken for a drive.
pub(super) fn has_scheme(reference: &str) -> bool {
    reference.split_once(':').is_some_and(|(scheme, _)| {
        scheme.len() > 1
            && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'))
    })
}

/// The local file that a reference names, or `None` if it names something remote.
/// A relative reference is resolved against the file `base`. A fragment is dropped.
pub(super) fn to_path(reference: &str, base: &Path) -> Option<PathBuf> {
    let reference = reference.split('#').next().unwrap_or_default();
    if reference.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("file:")) {
        let rest = &reference[5..];
        // `file:a.dtd` is not a valid URI, but tools write it and mean a relative path.
        return if rest.starts_with('/') {
            Url::parse(reference).ok()?.to_file_path().ok()
        } else {
            to_path(rest, base)
        };
    }
    if has_scheme(reference) || reference.starts_with("//") || reference.starts_with("\\\\") {
        return None;
    }
    if reference.is_empty() {
        return Some(normalize(base));
    }
    // Documents written on Windows often part their folders with backslashes.
    let relative = decode_path(&reference.replace('\\', "/"));
    Some(normalize(&base.parent().unwrap_or(base).join(relative)))
}

#[cfg(unix)]
fn decode_path(escaped: &str) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    std::ffi::OsString::from_vec(percent_decode_str(escaped).collect()).into()
}

#[cfg(not(unix))]
fn decode_path(escaped: &str) -> PathBuf {
    percent_decode_str(escaped).decode_utf8_lossy().into_owned().into()
}
