//! File names as reports give them.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

/// A path as it was reached, with `/` and without `.` steps.
/// A byte that is not UTF-8 is written as `\xNN`, so that two files never share a name.
pub fn display_name(path: &Path) -> String {
    let with_slashes = |text| if cfg!(windows) { str::replace(text, '\\', "/").into() } else { Cow::from(text) };
    let text = path.to_str().map(with_slashes).unwrap_or_else(|| {
        let mut text = String::new();
        for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
            text.push_str(&with_slashes(chunk.valid()));
            chunk.invalid().iter().for_each(|byte| _ = write!(text, "\\x{byte:02X}"));
        }
        text.into()
    });
    without_empty_steps(&text)
}

/// A name as the first release spelled it, with U+FFFD for the bytes that are not UTF-8. Baselines may hold that.
pub fn lossy_name(name: &str) -> Cow<'_, str> {
    if !name.contains("\\x") {
        return name.into();
    }
    let bytes: Vec<u8> = percent_encoding::percent_decode_str(&name.replace('%', "%25").replace("\\x", "%")).collect();
    String::from_utf8_lossy(&bytes).into_owned().into()
}

fn without_empty_steps(text: &str) -> String {
    let plain = text.trim_start_matches("./");
    if plain.starts_with('/') == text.starts_with('/') && !plain.contains("//") && !plain.contains("/./") {
        return plain.to_owned();
    }
    // Exactly two slashes start a network path, as in `//server/share`.
    let root = match text.len() - text.trim_start_matches('/').len() {
        0 => "",
        2 => "//",
        _ => "/",
    };
    let steps: Vec<&str> = text.split('/').filter(|step| !matches!(*step, "" | ".")).collect();
    format!("{root}{}", steps.join("/"))
}

/// The empty path means the working directory.
pub fn or_dot(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// Removes `.` and `..` as URIs do, without asking the file system.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(normal.pop()),
            _ => normal.push(component),
        }
    }
    normal
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_file_has_one_name() {
        for written in ["a/b.xml", "./a/b.xml", "././a//b.xml", ".//a/./b.xml"] {
            assert_eq!(display_name(Path::new(written)), "a/b.xml");
        }
        assert_eq!(display_name(Path::new("/a//../b.xml")), "/a/../b.xml");
    }

    #[test]
    fn network_paths_and_drive_letters_keep_their_start() {
        assert_eq!(display_name(Path::new("//server/share//./a.xml")), "//server/share/a.xml");
        assert_eq!(display_name(Path::new("///a.xml")), "/a.xml");
        assert_eq!(display_name(Path::new("C:/docs/./a.xml")), "C:/docs/a.xml");
    }

    #[test]
    #[cfg(unix)]
    fn names_that_are_not_utf8_stay_apart() {
        let name =
            |bytes| display_name(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)));
        assert_eq!([name(b"caf\xe9.xml"), name(b"caf\xe8.xml")], ["caf\\xE9.xml", "caf\\xE8.xml"]);
        assert_eq!(lossy_name(&name(b"5%41\xe9.xml")), "5%41\u{fffd}.xml");
    }
}
