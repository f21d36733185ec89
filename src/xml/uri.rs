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
            Url::parse(reference).ok().filter(|uri| is_local(uri, || file_uri(Path::new("."))))?.to_file_path().ok()
        } else {
            to_path(rest, base)
        };
    }
    if has_scheme(reference) || is_unc_path(reference) {
        return None;
    }
    if reference.is_empty() {
        return Some(normalize(base));
    }
    // Documents written on Windows often separate folders with backslashes.
    let relative = decode_path(&reference.replace('\\', "/"));
    Some(normalize(&base.parent().unwrap_or(base).join(relative)))
}

/// Whether a reference starts with two separators, however they are written. Windows would contact that server.
fn is_unc_path(reference: &str) -> bool {
    percent_decode_str(reference).take(2).filter(|byte| matches!(byte, b'/' | b'\\')).count() == 2
}

/// A `file:` URI with a host is a Windows share. Only the server of the working directory counts as local.
fn is_local(uri: &Url, working_directory: impl FnOnce() -> String) -> bool {
    uri.host().is_none() || Url::parse(&working_directory()).is_ok_and(|own| own.host() == uri.host())
}

#[cfg(unix)]
pub(super) fn decode_path(escaped: &str) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    std::ffi::OsString::from_vec(percent_decode_str(escaped).collect()).into()
}

#[cfg(not(unix))]
pub(super) fn decode_path(escaped: &str) -> PathBuf {
    percent_decode_str(escaped).decode_utf8_lossy().into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path_of(reference: &str) -> Option<PathBuf> {
        to_path(reference, Path::new("docs/a.xml"))
    }

    #[test]
    fn a_drive_letter_is_not_a_scheme() {
        assert_eq!([r"C:\dtd\a.dtd", "c:/a.dtd", "a/b:c", "urn:a"].map(has_scheme), [false, false, false, true]);
        let expected = if cfg!(windows) { r"C:\dtd\a.dtd" } else { "docs/C:/dtd/a.dtd" };
        for reference in [r"C:\dtd\a.dtd", "C:/dtd/a.dtd", "file:C:/dtd/a.dtd"] {
            assert_eq!(path_of(reference), Some(expected.into()), "{reference}");
        }
    }

    #[test]
    fn a_reference_stays_on_the_drive_or_the_server_of_its_base() {
        for (base, reference, joined) in [
            ("file:///C:/docs/a.xml", r"..\dtd\a b.dtd", "file:///C:/dtd/a%20b.dtd"),
            ("file:///C:/docs/a.xml", "../../../a.dtd", "file:///C:/a.dtd"),
            ("file:///C:/docs/a.xml", "/a.dtd", "file:///C:/a.dtd"),
            ("file:///C:/docs/a.xml", "file:///D:/a.dtd", "file:///D:/a.dtd"),
            ("file://server/share/docs/a.xml", "../a.dtd", "file://server/share/a.dtd"),
        ] {
            assert_eq!(join(Some(base), reference), joined);
        }
    }

    #[test]
    fn a_unc_path_is_remote_however_it_is_written() {
        for start in [r"\\", "//", r"/\", r"\/", "%5C%5c", "/%2F", "file://", r"file:\\", r"\\?\UNC\"] {
            let reference = format!("{start}server/share/a.dtd");
            assert_eq!(path_of(&reference), None, "{reference}");
        }
        assert_eq!(path_of(&join(Some("file:///C:/a.xml"), r"\\server\share\a.dtd")), None);
    }

    #[test]
    fn only_the_server_of_the_working_directory_is_local() {
        let is_local_from = |working: &str| is_local(&"file://server/share/a.dtd".parse().unwrap(), || working.into());
        assert_eq!(
            ["file://SERVER/docs", "file://other/share", "file:///C:/"].map(is_local_from),
            [true, false, false]
        );
    }

    #[test]
    fn every_spelling_of_a_file_uri_gives_the_same_path() {
        let expected = if cfg!(windows) { r"C:\my docs\é.dtd" } else { "/C:/my docs/é.dtd" };
        for start in ["file:///", "FILE:/", "file://localhost/"] {
            assert_eq!(path_of(&format!("{start}C:/my%20docs/%C3%A9.dtd#part")), Some(expected.into()), "{start}");
        }
        assert_eq!(path_of(r"file:..\dtd\a%20b.dtd"), Some("dtd/a b.dtd".into()));
    }

    #[test]
    fn a_path_survives_the_round_trip_through_its_uri() {
        let path = std::path::absolute("a b/50%25 #é.xml").unwrap();
        assert_eq!(path_of(&file_uri(&path)), Some(path));
    }
}
