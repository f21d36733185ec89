#!/usr/bin/env python3
"""Fills fuzz/corpus from the project's own files, the code blocks of its pages and the strings of its tests."""

import hashlib
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAX_BYTES = 8000
RUST_STRING = re.compile(r"""//[^\n]*|'\\?.'|r(#+)"(.*?)"\1|r"([^"]*)"|"((?:[^"\\]|\\.)*)\"""", re.DOTALL)
RUST_ESCAPE = re.compile(r"\\(?:u\{(\w+)\}|\n\s*|(.))")
SAMPLE = "<r id='1'><a n='2'>one <b>two</b></a><a/></r>"
DOCTYPE = "<!DOCTYPE r PUBLIC 'P Q' 'http://x/s'><r><include xmlns='http://www.w3.org/2001/XInclude' href='u:a'/></r>"

# What a fragment in a test needs around it, by a pattern that its start matches.
WRAPPERS = [
    ("document", r"<xi:", "<r xmlns:xi='http://www.w3.org/2001/XInclude'>{}</r>\f" + SAMPLE),
    (
        "catalog",
        r"<(public|system|uri|rewrite|delegate|nextCatalog|group)",
        "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{}</catalog>\f" + DOCTYPE,
    ),
    (
        "ruleset",
        r"<(pattern|let|phase|xsl:)",
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'"
        " queryBinding='xslt2'>{}</schema>",
    ),
    ("xsd", r"<xs:(?!schema)", "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{}</xs:schema>\f" + SAMPLE),
    (
        "rng",
        r"<(element|attribute|choice|group|interleave|oneOrMore|zeroOrMore|optional|data|value|list|mixed)\b",
        "<element name='r' xmlns='http://relaxng.org/ns/structure/1.0'"
        " datatypeLibrary='http://www.w3.org/2001/XMLSchema-datatypes'>{}</element>\f" + SAMPLE,
    ),
    ("rng", r"<(start|define|include)\b", "<grammar xmlns='http://relaxng.org/ns/structure/1.0'>{}</grammar>"),
]

# Texts that are whole, by a pattern that they contain.
WHOLE = [
    ("document", r"\A\s*<"),
    ("dtd", r"\A\s*<!(ELEMENT|ATTLIST|ENTITY|NOTATION|\[)"),
    ("catalog", r"<catalog"),
    ("ruleset", r"^rules:|dsdl/schematron|silcn\.org"),
    ("xsd", r"<(xsd?:)?schema[^>]*XMLSchema"),
    ("rng", r"\A\s*<[^>]*relaxng\.org/ns/structure"),
    ("rnc", r"\b(element|attribute) \S+ \{|\bstart ="),
]

# An argument of each type, for a call of every function.
ARGUMENTS = {
    "string": "'a1'",
    "integer": "2",
    "double": "1.5e0",
    "numeric": "-2.5",
    "node": "/*",
    "element": "/*",
    "map": "map{'a':1}",
    "array": "[1,2]",
    "function": "function($a){$a}",
    "QName": "xs:QName('p:a')",
    "date": "xs:date('2024-02-29')",
    "time": "xs:time('23:59:59Z')",
    "dateTime": "xs:dateTime('2024-02-29T12:00:00+01:00')",
    "duration": "xs:duration('P1Y2DT3S')",
    "dayTimeDuration": "xs:dayTimeDuration('PT1H')",
}


def unescape(escape: re.Match[str]) -> str:
    if escape[1]:
        return chr(int(escape[1], 16))
    return {"n": "\n", "r": "\r", "t": "\t"}.get(escape[2], escape[2] or "")


def texts_in(path: Path) -> Iterator[str]:
    content = path.read_text(errors="replace")
    if path.suffix == ".rs":
        for found in RUST_STRING.finditer(content):
            yield found[2] or found[3] or RUST_ESCAPE.sub(unescape, found[4] or "")
    elif path.suffix == ".md":
        yield from re.findall(r"^```\w*\n(.*?)^```", content, re.DOTALL | re.MULTILINE)
    else:
        yield content


def seeds_from(name: str, text: str) -> Iterator[tuple[str, str]]:
    yield from ((target, text) for target, pattern in WHOLE if re.search(pattern, text, re.MULTILINE))
    yield from ((target, around.format(text)) for target, start, around in WRAPPERS if re.match(start, text))
    if doctype := re.match(r"<!DOCTYPE \w+ \[(.*)\]>(.*)", text, re.DOTALL):
        yield "dtd", "\f".join(doctype.groups())
    if name.startswith("src/regex/"):
        yield "regex", f"{text}\fab Ab\n12é\f"
    if name.startswith("src/xpath/") and re.search(r"[(\[/]", text):
        yield "xpath", text
    if name == "docs/functions.md":
        for function, parameters in re.findall(r"^([\w:-]+)\((.*)\) as ", text, re.MULTILINE):
            types = re.findall(r"\$\S+ as (?:xs:)?(\w+)", parameters)
            yield "xpath", f"{function}({', '.join(ARGUMENTS.get(kind, '//a/@n') for kind in types)})"


def reports(document: Path) -> Iterator[tuple[str, str]]:
    """A baseline and a shard's report, as xprobe writes them."""
    check = ["cargo", "run", "--quiet", "--", "check", "--no-config", "-r", "dtd", "-r", "xproc"]
    check += ["--stdin-filename", "document.xml", "-"]
    text, baseline = document.read_text(), ROOT / "target" / "fuzz-seed.baseline"

    def run(*flags: str) -> str:
        return subprocess.run([*check, *flags], cwd=ROOT, input=text, capture_output=True, text=True).stdout

    run("--write-baseline", str(baseline))
    yield "baseline", f"{baseline.read_text()}\f{text}"
    yield "shard", re.sub(r'"(checksum|seal)":"\w+"', r'"\1":"$\1"', run("--format", "jsonl", "--shard", "1/1"))


def main() -> None:
    names = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    seeds = {seed for name in names for text in texts_in(ROOT / name) if text for seed in seeds_from(name, text)}
    seeds |= {seed for document in ROOT.glob("corpora/*/*.x*") for seed in reports(document)}
    for target, text in seeds:
        content, folder = text.encode(errors="replace"), ROOT / "fuzz" / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        if len(content) <= MAX_BYTES:
            (folder / hashlib.sha1(content).hexdigest()).write_bytes(content)
    # So that the targets are built with the versions that the product uses.
    shutil.copy(ROOT / "Cargo.lock", ROOT / "fuzz")


if __name__ == "__main__":
    main()
