#!/usr/bin/env python3
"""Race xprobe's XML Schema validation against the JDK's Xerces and xmllint. docs/xsd.md gives the method."""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from race import CORES, HERE, PROJECT, Result, best_process, documents, peer

COPIES = 400


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xprobe", type=Path, default=PROJECT / "target/release/xprobe")
    parser.add_argument("--suites", type=Path, default=PROJECT.parent / "shared/suites")
    parser.add_argument("--seconds", type=float, default=20, help="how long each side repeats the batch")
    options = parser.parse_args()
    schema = options.suites / "ubl-xsd/maindoc/UBL-Invoice-2.1.xsd"
    invoices = [file for file in documents(options.suites / "invoices") if b"<CreditNote" not in file.read_bytes()]
    check = [options.xprobe, "check", "--no-config", "--format", "jsonl", "--fail-on", "never", "--ruleset", schema]
    check += ["--allow-path", options.suites / "ubl-xsd"]

    with tempfile.TemporaryDirectory() as folder:
        report, corpus = Path(folder) / "report", Path(folder) / "invoices"
        for copy in range(COPIES):
            (corpus / str(copy)).mkdir(parents=True)
            for file in invoices:
                shutil.copyfile(file, corpus / str(copy) / file.name)

        def ours(path: Path, seconds: float) -> Result:
            result = best_process([*check, path], seconds, report)
            result.found = len({json.loads(line)["file"] for line in report.read_bytes().splitlines()})
            return result

        xerces = peer(["java", HERE / "XercesBatch.java", schema, str(options.seconds)], documents(corpus))
        batch = ours(corpus, options.seconds)
        one, short = options.suites / "invoices/base-example.xml", options.seconds / 4
        # xmllint fails on an invalid file, which ends the race.
        xmllint = best_process(["xmllint", "--noout", "--schema", schema, one], short, report)
        races = [
            (f"{len(invoices) * COPIES:,} invoices", "The JDK's Xerces, warmed up", batch, xerces),
            ("One invoice, from a cold start", "xmllint", ours(one, short), xmllint),
        ]

    print(f"{CORES} cores")
    print(f"| Work | Peer | xprobe | Peer's time | Ratio | xprobe's peak | Peer's peak | Invalid |\n{'|---' * 8}|")
    for work, rival, own, other in races:
        times = f"{own.seconds:.4f} s | {other.seconds:.4f} s | {other.seconds / own.seconds:.1f}x"
        peaks = f"{own.megabytes:.0f} MB | {other.megabytes:.0f} MB"
        print(f"| {work} | {rival} | {times} | {peaks} | {own.found}, and the peer {other.found} |")
    return 0 if all(own.found == other.found for *_, own, other in races) else 1


if __name__ == "__main__":
    sys.exit(main())
