#!/usr/bin/env python3
"""Race xprobe against the fastest peer for each kind of work. docs/performance.md says what the peers need."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
CORES = len(os.sched_getaffinity(0))


@dataclass
class Result:
    seconds: float
    megabytes: float | None
    found: int


# Each runs one round: xprobe's, and the peer's.
Runners = tuple[Callable[[], Result], Callable[[], Result]]


@dataclass
class Setup:
    """What every race needs."""

    xprobe: Path
    suites: Path
    scratch: Path
    en16931: Path | None
    jats4r: Path | None
    saxon_jar: Path

    def copies(self, source: Path, times: int) -> Path:
        target = self.scratch / f"{source.name}-{times}"
        if not target.exists():
            for copy in range(times):
                (target / str(copy)).mkdir(parents=True)
                for file in documents(source):
                    shutil.copyfile(file, target / str(copy) / file.name)
        return target

    def check(self, *arguments: str | Path) -> Result:
        """The whole process, with its report written. The median of five runs, since they are short."""
        report = self.scratch / "report.jsonl"
        command = [self.xprobe, "check", "--no-config", "--format", "jsonl", "--fail-on", "never", *arguments]
        seconds = median(time_process(command, report) for _ in range(5))
        return Result(seconds, peak_megabytes(command), report.read_bytes().count(b"\n"))


def time_process(command: Sequence[str | Path], report: Path) -> float:
    with report.open("wb") as out:
        start = time.perf_counter()
        subprocess.run(command, stdout=out, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start


def peak_megabytes(command: Sequence[str | Path]) -> float:
    # A child's own peak would include that of this interpreter, which it starts as.
    with tempfile.NamedTemporaryFile("r") as memory:
        subprocess.run(["time", "-f", "%M", "-o", memory.name, *command], capture_output=True, check=True)
        return int(memory.read()) / 1024


def best_process(command: Sequence[str | Path], seconds: float, report: Path) -> Result:
    """The fastest of as many whole runs as fit in the time. Each line of the report is a finding."""
    end = time.perf_counter() + seconds
    best = time_process(command, report)
    while time.perf_counter() < end:
        best = min(best, time_process(command, report))
    return Result(best, peak_megabytes(command), report.read_bytes().count(b"\n"))


def documents(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix.lower() == ".xml")


def peer(command: Sequence[str | Path], files: Sequence[Path], *, whole_process: bool = False) -> Result:
    """Runs a peer that reads paths from standard input, times itself and prints its result as JSON."""
    listed, start = "".join(f"{file}\n" for file in files), time.perf_counter()
    printed = subprocess.run(command, input=listed, stdout=subprocess.PIPE, text=True, check=True).stdout
    result = Result(**json.loads(printed))
    if whole_process:
        result.seconds = time.perf_counter() - start
    return result


def take_turns(runners: Runners, rounds: int) -> list[Result]:
    """Each side's median round. They alternate, so that a busy spell of the machine slows both."""
    results = [[run() for run in runners] for _ in range(rounds)]
    return [sorted(side, key=lambda result: result.seconds)[rounds // 2] for side in zip(*results, strict=True)]


def required(stylesheet: Path | None, flag: str) -> Path:
    if stylesheet is None:
        sys.exit(f"this race needs {flag}")
    return stylesheet.resolve()


def invoices(setup: Setup) -> Runners:
    corpus = setup.copies(setup.suites / "invoices", 100)
    saxon = [sys.executable, str(HERE / "peers.py"), "saxon", str(required(setup.en16931, "--en16931"))]
    theirs = partial(peer, saxon, documents(corpus))
    return partial(setup.check, "-r", setup.suites / "en16931/rules/EN16931-UBL-validation.sch", corpus), theirs


def cold_start(setup: Setup) -> Runners:
    invoice = setup.suites / "invoices/base-example.xml"
    saxon = [sys.executable, str(HERE / "peers.py"), "saxon-once", str(required(setup.en16931, "--en16931"))]
    theirs = partial(peer, saxon, [invoice], whole_process=True)
    return partial(setup.check, "-r", setup.suites / "en16931/rules/EN16931-UBL-validation.sch", invoice), theirs


def jats4r(setup: Setup) -> Runners:
    plain = setup.scratch / "plain"
    plain.mkdir()
    environment = {**os.environ, "XML_CATALOG_FILES": str(setup.suites / "dtd/catalog.xml")}
    for file in documents(setup.suites / "articles"):
        command = [
            "xmllint",
            "--nonet",
            "--noent",
            "--dtdattr",
            "--dropdtd",
            "--output",
            str(plain / file.name),
            str(file),
        ]
        subprocess.run(command, env=environment, check=True)
    corpus = setup.copies(plain, 10)
    java: list[str | Path] = [
        "java",
        "-cp",
        setup.saxon_jar,
        HERE / "SaxonBatch.java",
        required(setup.jats4r, "--jats4r"),
    ]
    theirs = partial(peer, java, documents(corpus))
    return partial(setup.check, "-r", setup.suites / "jats4r/rules/jats4r.sch", corpus), theirs


def dtd(setup: Setup) -> Runners:
    corpus, catalog = setup.copies(setup.suites / "articles", 10), setup.suites / "dtd/catalog.xml"
    theirs = partial(peer, [sys.executable, HERE / "peers.py", "lxml", catalog], documents(corpus))
    return partial(setup.check, "-r", "dtd", "--catalog", catalog, corpus), theirs


def parsing(setup: Setup) -> Runners:
    """Times are for one pass over the articles, already in memory, on one core."""
    articles, program = documents(setup.suites / "articles"), setup.scratch / "pugixml"
    subprocess.run(["c++", "-O2", "-o", program, HERE / "pugixml.cpp", "-lpugixml"], check=True)
    bench = ["cargo", "bench", "-q", "--bench", "parse", "--", "--xprobe-only", str(setup.suites / "articles")]
    megabytes = sum(file.stat().st_size for file in articles) / 1e6

    def ours() -> Result:
        done = subprocess.run(bench, cwd=PROJECT, capture_output=True, text=True, check=True)
        _, rate, _, _, parsed, _ = done.stdout.split()
        return Result(megabytes / float(rate), None, int(parsed))

    return ours, partial(peer, [program], articles)


RACES: dict[str, tuple[str, Callable[[Setup], Runners]]] = {
    "invoices": ("SaxonC-HE", invoices),
    "cold-start": ("SaxonC-HE", cold_start),
    "jats4r": ("Saxon-HE, Java", jats4r),
    "dtd": ("lxml", dtd),
    "parsing": ("pugixml", parsing),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", metavar="RACE", help=f"any of {', '.join(RACES)}; all by default")
    parser.add_argument("--xprobe", type=Path, default=PROJECT / "target/release/xprobe")
    parser.add_argument("--suites", type=Path, default=PROJECT.parent / "shared/suites")
    parser.add_argument("--en16931", type=Path, help="EN16931-UBL-validation.xslt")
    parser.add_argument("--jats4r", type=Path, help="JATS4R, compiled to XSLT")
    parser.add_argument("--saxon-jar", type=Path, default=Path("/usr/share/java/Saxon-HE.jar"))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.races) - set(RACES):
        parser.error(f"there is no race {', '.join(sorted(unknown))}")
    agreed = True
    print(f"{CORES} cores")
    print(f"| Race | Peer | xprobe | Peer's time | Ratio | xprobe's peak | Peer's peak | Found |\n{'|---' * 8}|")
    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(
            options.xprobe.resolve(), options.suites.resolve(), Path(scratch),
            options.en16931, options.jats4r, options.saxon_jar,
        )  # fmt: skip
        for name in options.races or RACES:
            rival, race = RACES[name]
            ours, theirs = take_turns(race(setup), options.rounds)
            agreed &= ours.found == theirs.found
            found = str(ours.found) if ours.found == theirs.found else f"{ours.found}, but the peer {theirs.found}"
            times = f"{ours.seconds:.4f} s | {theirs.seconds:.4f} s | {theirs.seconds / ours.seconds:.2f}x"
            peaks = " | ".join(f"{side.megabytes:.0f} MB" if side.megabytes else "" for side in (ours, theirs))
            print(f"| {name} | {rival} | {times} | {peaks} | {found} |", flush=True)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
