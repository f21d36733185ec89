#!/usr/bin/env python3
"""Race xprobe's XML Schema validation against the JDK's Xerces and xmllint. docs/xsd.md gives the method."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from race import CORES, HERE, PROJECT, Result, documents, peer

COPIES = 400


def best_process(command: Sequence[str | Path], seconds: float, scratch: Path) -> tuple[float, float, bytes]:
    """Repeats a whole process. Gives its best time, its peak memory and what it printed."""
    best, end, memory = float("inf"), time.perf_counter() + seconds, scratch / "memory"
    while best == float("inf") or time.perf_counter() < end:
        start = time.perf_counter()
        printed = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=True).stdout
        best = min(best, time.perf_counter() - start)
    # A child's own peak would include that of this interpreter, which it starts as.
    subprocess.run(["time", "-f", "%M", "-o", memory, *command], capture_output=True, check=True)
    return best, int(memory.read_text()) / 1024, printed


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
        scratch, corpus = Path(folder), Path(folder) / "invoices"
        for copy in range(COPIES):
            (corpus / str(copy)).mkdir(parents=True)
            for file in invoices:
                shutil.copyfile(file, corpus / str(copy) / file.name)

        def ours(path: Path, seconds: float) -> Result:
            best, megabytes, report = best_process([*check, path], seconds, scratch)
            return Result(best, megabytes, len({json.loads(line)["file"] for line in report.splitlines()}))

        xerces = peer(["java", HERE / "XercesBatch.java", schema, str(options.seconds)], documents(corpus))
        batch = ours(corpus, options.seconds)
        one, short = options.suites / "invoices/base-example.xml", options.seconds / 4
        # xmllint fails on an invalid file, which ends the race.
        xmllint = Result(*best_process(["xmllint", "--noout", "--schema", schema, one], short, scratch)[:2], 0)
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
