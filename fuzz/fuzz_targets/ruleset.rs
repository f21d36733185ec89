#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let is_xml = input.trim_ascii_start().starts_with(b"<");
    xprobe::fuzzing::ruleset(if is_xml { "xml" } else { "yaml" }, input);
});
