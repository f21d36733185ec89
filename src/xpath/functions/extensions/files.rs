//! The extension functions that look at files. They see only what may be read.

use std::path::{Component, Path};

use crate::files::{Entry, FileKind, Files, ReadError, ResolvedPath};
use crate::xml::{TreeBuilder, chars, file_uri};
use crate::xpath::error::{Error, Result};
use crate::xpath::functions::Call;
use crate::xpath::functions::uris::resolve_reference;
use crate::xpath::value::Sequence;

const SIGNATURES: [(&[u8], &str); 12] = [
    (b"GIF87a", "image/gif"),
    (b"GIF89a", "image/gif"),
    (b"II*\0", "image/tiff"),
    (b"MM\0*", "image/tiff"),
    (b"\xFF\xD8\xFF", "image/jpeg"),
    (b"\x89PNG\r\n\x1A\n", "image/png"),
    (b"%PDF-", "application/pdf"),
    (b"%!", "application/postscript"),
    (b"\xC5\xD0\xD3\xC6", "application/postscript"),
    (b"PK\x03\x04", "application/zip"),
    (b"PK\x05\x06", "application/zip"),
    (b"PK\x07\x08", "application/zip"),
];

/// The base URI of the second argument, or else the ruleset's.
fn base(call: &Call) -> Option<String> {
    call.node(1).map_or_else(|| call.statics.base_uri.clone(), |node| node.base_uri())
}

/// The file or folder that the arguments name, if there is one. One that may not be read is an error, since to call it
/// missing would be a false finding.
fn locate(call: &Call) -> Result<Option<ResolvedPath>> {
    let (reader, reference, base) = (call.session.resources().reader(), chars::trim(call.text(0)), base(call));
    if reference.is_empty() {
        return Ok(None);
    }
    let found = reader.resolve(reference, base.as_deref());
    match found.or_else(|error| reader.resolve_folder(reference, base.as_deref()).map_err(|_| error)) {
        Ok(path) => Ok(Some(path)),
        Err(ReadError::Missing { .. }) => Ok(None),
        Err(error) => Err(unavailable(error)),
    }
}

fn files<'c>(call: &'c Call) -> &'c Files {
    call.session.resources().reader().files()
}

fn unavailable(error: ReadError) -> Error {
    Error::new("FODC0002", error.to_string())
}

pub fn exists<'a>(call: &Call<'a, '_>, exact_case: bool) -> Result<Sequence<'a>> {
    Ok(Sequence::one(locate(call)?.is_some_and(|path| !exact_case || has_exact_case(files(call), &path))))
}

/// Whether each name in an existing path is spelled as its folder lists it.
fn has_exact_case(files: &Files, path: &Path) -> bool {
    path.ancestors().all(|part| {
        let (Some(Component::Normal(name)), Some(parent)) = (part.components().next_back(), part.parent()) else {
            return true;
        };
        // Where the name in the opposite case finds nothing, the file system has done the checking.
        let text = name.to_string_lossy();
        let opposite = if text.to_uppercase() == text { text.to_lowercase() } else { text.to_uppercase() };
        opposite == text || !files.exists(&parent.join(opposite)) || files.is_listed_as_spelled(part)
    })
}

pub fn absolute_uri<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let base = base(call).unwrap_or_else(|| file_uri(Path::new(".")) + "/");
    Ok(Sequence::one(resolve_reference(chars::trim(call.text(0)), &base)))
}

pub fn mime_type<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let Some(path) = locate(call)?.filter(|path| files(call).is_file(path)) else { return Ok(Sequence::one("")) };
    let start = files(call).read_start(&path, 512).map_err(|error| unavailable(ReadError::from_io(&path, &error)))?;
    Ok(Sequence::one(media_type_of(&start)))
}

fn media_type_of(start: &[u8]) -> &'static str {
    if let Some((_, media_type)) = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
        return media_type;
    }
    let text = encoding_rs::UTF_8.decode(start).0.to_ascii_lowercase();
    match text.trim_start().strip_prefix('<') {
        Some(tag) if ["!doctype html", "html", "head", "body"].iter().any(|name| starts_with_word(tag, name)) => {
            "text/html"
        }
        Some(tag) if tag.starts_with(|c| matches!(c, '?' | '!') || chars::is_name_start(c)) => "application/xml",
        _ => "application/octet-stream",
    }
}

fn starts_with_word(text: &str, word: &str) -> bool {
    text.strip_prefix(word).is_some_and(|rest| !rest.starts_with(chars::is_name_char))
}

/// A folder as nested `directory` and `file` elements. Links and `.git` folders are left out.
pub fn listing<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let resources = call.session.resources();
    let folder =
        resources.reader().resolve_folder(chars::trim(call.text(0)), base(call).as_deref()).map_err(unavailable)?;
    let mut walk = files(call).walk(&folder);
    let (mut tree, mut open) = (TreeBuilder::new(Some(file_uri(&folder) + "/")), 0);
    tree.start_document();
    while let Some(entry) = walk.next() {
        call.spend(100)?;
        let Entry { path, kind, depth } = entry.map_err(|error| Error::new("FODC0002", error.to_string()))?;
        if kind == FileKind::Link || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(".git")) {
            walk.skip_folder();
            continue;
        }
        (depth..open).for_each(|_| tree.end());
        open = depth + 1;
        let size = files(call).metadata(&path).ok().filter(|_| kind == FileKind::File).map(|file| file.size);
        tree.start_element("", "", if kind == FileKind::Folder { "directory" } else { "file" });
        let uri = file_uri(&path);
        let name = percent_encoding::percent_decode_str(uri.rsplit('/').next().unwrap_or_default());
        tree.attribute("", "", "name", &name.decode_utf8_lossy());
        tree.attribute("", "", "uri", &uri);
        size.inspect(|size| tree.attribute("", "", "size", &size.to_string()));
    }
    (0..=open).for_each(|_| tree.end());
    Ok(Sequence::one(call.keep(tree.finish())))
}
