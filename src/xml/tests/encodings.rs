//! Encodings, and files of every size and name.

use super::*;
use crate::xml::decode_text;

fn text_in(encoding: &str, bytes: &[u8]) -> Parsed {
    parse_bytes([format!("<?xml version='1.0' encoding='{encoding}'?><r>").as_bytes(), bytes, b"</r>"].concat())
}

#[test]
fn declared_encodings_are_decoded() {
    for (encoding, bytes, text) in [
        ("ISO-8859-1", &b"\xE9\x80"[..], "é\u{80}"),
        ("windows-1252", b"\xE9\x80", "é€"),
        ("ISO-8859-9", b"\xFD\x80", "ı\u{80}"),
        ("iso-8859-15", b"\xA4", "€"),
        ("KOI8-R", b"\xC4\xC1", "да"),
        ("Shift_JIS", b"\x93\xFA\x96\x7B", "日本"),
        ("GB18030", b"\xD6\xD0\x94\x39\xFC\x36", "中😀"),
        ("utf8", "é".as_bytes(), "é"),
        ("Shift_JIS", b"\x81\x60\x81\x7C\x95\x5C\x5C", "\u{301C}\u{2212}表¥"),
        ("Windows-31J", b"\x81\x60\x87\x40\x5C", "\u{FF5E}①\\"),
        ("eucJP", b"\xA1\xC1\x8F\xA2\xB7", "\u{301C}\u{FF5E}"),
        ("iso2022jp", b"\x1B$B\x21\x41\x46\x7C\x1B(B~", "\u{301C}日~"),
        ("GB2312", b"\xD6\xD0\xA1\xA4", "中\u{30FB}"),
        ("cp936", b"\x81\x40\x80", "丂€"),
        ("Big5", b"\xA4\xA4\xC6\xA1", "中\u{F6B1}"),
        ("euckr", b"\xB0\xA1\xA2\xE8", "가\u{327E}"),
        ("koi8u", b"\xA4\xAE", "є╝"),
        ("windows1251", b"\xE4\xE0", "да"),
        ("ISO8859_16", b"\xAA", "Ș"),
    ] {
        assert_eq!(clean(text_in(encoding, bytes)).root().string_value(), text, "{encoding}");
    }
}

#[test]
fn bytes_that_only_browsers_accept_are_errors() {
    for (encoding, bytes) in [
        ("windows-1252", &b"\x9D"[..]),
        ("cp1250", b"\x81"),
        ("TIS-620", b"\x80"),
        ("Shift_JIS", b"\x87\x40"),
        ("EUC-JP", b"\xAD\xA1"),
        ("GB2312", b"\x81\x40"),
        ("GBK", b"\x94\x39\xFC\x36"),
        ("Big5", b"\x88\x62"),
        ("EUC-KR", b"\x81\x41"),
    ] {
        let says = format!("the byte 0x{:02X} is not valid in {encoding}", bytes[0]);
        assert_eq!(text_at(&only_error(&text_in(encoding, bytes), "xml/not-well-formed", &says).span), "\u{FFFD}");
    }
    only_error(&text_in("ISO-2022-JP", b"\x1B$B\x2D\x21\x1B(B"), "xml/not-well-formed", "the byte 0x2D");
    only_error(&parse_bytes(b"<?xml version='1.0' encoding='sjis'?><r>\x93"), "xml/not-well-formed", "cut short");
    assert!(text_in("Shift_JIS", b"\x87\x40").errors[0].help.as_ref().unwrap().contains("Windows-31J"));
}

#[test]
fn a_declared_byte_order_must_be_the_real_one() {
    let read = |label: &str, order: fn(u16) -> [u8; 2]| {
        let text = format!("\u{FEFF}<?xml version='1.0' encoding='{label}'?><r/>");
        parse_bytes(text.encode_utf16().flat_map(order).collect::<Vec<_>>())
    };
    only_error(&read("UTF-16LE", u16::to_be_bytes), "xml/not-well-formed", "the file is in UTF-16BE");
    only_error(&read("UTF-16BE", u16::to_le_bytes), "xml/not-well-formed", "the file is in UTF-16LE");
    clean(read("UTF-16LE", u16::to_le_bytes));
    clean(read("UTF-16", u16::to_le_bytes));
}

#[test]
fn wide_encodings_are_read_with_or_without_a_mark() {
    for text in ["\u{FEFF}<r>é😀</r>", "<r>é😀</r>", "\n<r>é😀</r>"] {
        for bytes in
            [u16::to_le_bytes, u16::to_be_bytes].map(|order| text.encode_utf16().flat_map(order).collect::<Vec<_>>())
        {
            assert_eq!(clean(parse_bytes(bytes.clone())).root().string_value(), "é😀");
            assert_eq!(decode_text(bytes, None).unwrap(), text.trim_start_matches('\u{FEFF}'));
        }
    }
    let wide: Vec<u8> = "<r>😀</r>".chars().flat_map(|c| u32::from(c).to_be_bytes()).collect();
    assert_eq!(clean(parse_bytes(wide)).root().string_value(), "😀");
}

#[test]
fn a_wrong_encoding_is_named_as_the_cause() {
    for (parsed, says) in [
        (parse_bytes(b"<r>caf\xE9</r>"), "declares no other encoding"),
        (text_in("UTF-8", b"caf\xE9"), "not valid in UTF-8"),
        (text_in("US-ASCII", "é".as_bytes()), "not valid in US-ASCII"),
        (text_in("UTF-16", b""), "the file is in UTF-8"),
        (text_in("klingon", b""), "`klingon` is not supported"),
        (parse_bytes("\u{FEFF}<?xml version='1.0' encoding='latin1'?><r/>"), "the file is in UTF-8"),
        (parse_bytes(b"\x4C\x6F\xA7\x94\x93"), "EBCDIC"),
    ] {
        only_error(&parsed, "xml/not-well-formed", says);
    }
}

#[test]
fn a_forbidden_character_is_found_at_any_offset() {
    for padding in 120..132 {
        for c in ['\0', '\u{B}', '\u{1F}', '\u{FFFE}'] {
            let parsed = parse_bytes(format!("<r>{}\u{FFFD}{c}</r>", " ".repeat(padding)));
            assert_eq!(text_at(&only_error(&parsed, "xml/not-well-formed", "not allowed").span), c.to_string());
        }
    }
}

#[test]
fn files_are_read_whole_whether_buffered_or_mapped() {
    let folder = Folder::new(&[]);
    for size in [32 << 10, 512 << 10, (512 << 10) + 1, 16 << 20] {
        folder.write("a.xml", format!("\u{FEFF}<r>{}é</r>", "x".repeat(size - 12)));
        let document = clean(folder.read("a.xml"));
        assert_eq!(document.root().string_value().len(), size - 10);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn references_work_from_a_folder_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let (folder, odd) = (Folder::new(&[]), Path::new(std::ffi::OsStr::from_bytes(b"caf\xE9 #1")));
    folder.write(odd.join("mes données.ent"), b"<?xml encoding='latin1'?>\xE9");
    let include = "<include xmlns='http://www.w3.org/2001/XInclude' href='a%20b.txt' parse='text'/>";
    folder.write(odd.join("a b.txt"), "!");
    folder.write(odd.join("a.xml"), format!("<!DOCTYPE r [<!ENTITY e SYSTEM 'mes données.ent'>]><r>&e;{include}</r>"));
    assert_eq!(clean(folder.read(odd.join("a.xml"))).root().string_value(), "é!");
}

#[test]
fn a_source_remembers_its_encoding_and_mark() {
    let stored = |bytes: &[u8]| {
        let encoding = clean(parse_bytes(bytes)).root().span().unwrap().file.encoding();
        (encoding.name, encoding.has_byte_order_mark)
    };
    assert_eq!(stored(b"<a/>"), ("UTF-8", false));
    assert_eq!(stored(b"\xEF\xBB\xBF<a/>"), ("UTF-8", true));
    assert_eq!(stored(b"\xFF\xFE<\0a\0/\0>\0"), ("UTF-16LE", true));
    assert_eq!(stored(b"<?xml version='1.0' encoding='latin1'?><a>\xE9</a>"), ("ISO-8859-1", false));
    assert_eq!(stored(b"<?xml version='1.0' encoding='cp1252'?><a/>"), ("windows-1252", false));
    assert_eq!(stored(b"<?xml version='1.0' encoding='cp932'?><a/>"), ("Windows-31J", false));
    assert_eq!(stored(b"<?xml version='1.0' encoding='x-sjis'?><a/>"), ("Shift_JIS", false));
}
