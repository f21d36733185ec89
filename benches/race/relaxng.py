#!/usr/bin/env python3
"""Race xprobe against jing on TEI's grammar. It needs Debian's jing, time and a JDK."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from race import CORES, HERE, PROJECT, best_process, documents, peer


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xprobe", type=Path, default=PROJECT / "target/release/xprobe")
    parser.add_argument("--suites", type=Path, default=PROJECT.parent / "shared/suites")
    parser.add_argument("--jing-jar", type=Path, default=Path("/usr/share/java/jing.jar"))
    parser.add_argument("--seconds", type=float, default=20, help="how long each side repeats each race")
    options = parser.parse_args()
    tei, seconds = options.suites.resolve() / "tei", options.seconds
    grammar, play = tei / "grammar/tei_all.rng", tei / "docs/thoma-die-medaille.xml"
    xprobe = [options.xprobe, "check", "--no-config", "--format", "jsonl", "--select", "rng/*", "--ruleset", grammar]
    with tempfile.TemporaryDirectory() as folder:
        report, corpus = Path(folder) / "report", Path(folder) / "plays"
        for copy in range(30):
            shutil.copytree(tei / "docs", corpus / str(copy), copy_function=shutil.copyfile)
        batch = ["java", "-cp", options.jing_jar, HERE / "JingBatch.java", grammar, str(seconds)]
        races = {
            "batch": (best_process([*xprobe, corpus], seconds, report), peer(batch, documents(corpus))),
            "cold-start": (
                best_process([*xprobe, play], seconds, report),
                best_process(["java", "-jar", options.jing_jar, grammar, play], seconds, report),
            ),
        }
    print(f"{CORES} cores")
    print(f"| Race | xprobe | jing | Ratio | xprobe's peak | jing's peak | Found |\n{'|---' * 7}|")
    for name, (ours, theirs) in races.items():
        times = f"{ours.seconds:.4f} s | {theirs.seconds:.4f} s | {theirs.seconds / ours.seconds:.1f}x"
        peaks = f"{ours.megabytes:.0f} MB | {theirs.megabytes:.0f} MB"
        print(f"| {name} | {times} | {peaks} | {ours.found} and {theirs.found} |")
    return 0 if all(ours.found == theirs.found for ours, theirs in races.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
