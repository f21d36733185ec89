"""Check a corpus with xprobe on a Spark cluster, a partition at a time.

    spark-submit xprobe_spark.py --output findings corpus -- --ruleset rules.sch

What follows `--` goes to `xprobe check`. The exit codes are xprobe's: 0, 1 for findings, 2 if anything went unchecked.
"""

from __future__ import annotations

import argparse
import fnmatch
import json
import os
import re
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession

NOT_CHECKED = "xprobe/not-checked"
SHARD_FORMAT = 1
SEVERITIES = ["note", "warning", "error"]
COLUMNS = {
    "file": "string",
    "line": "long",
    "column": "long",
    "end_line": "long",
    "end_column": "long",
    "rule": "string",
    "severity": "string",
    "message": "string",
    "path": "string",
    "document": "string",
    "help": "string",
}
SCHEMA = ", ".join(f"`{name}` {kind}" for name, kind in COLUMNS.items())
FILES_A_PARTITION = 2000

Finding = dict[str, Any]


@dataclass(frozen=True)
class Checker:
    """How to run xprobe. It travels to the executors."""

    program: str
    directory: str
    arguments: list[str]

    def run(self, *arguments: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        command = [self.program, "check", "--quiet", "--format", "jsonl", *self.arguments, *arguments]
        return subprocess.run(command, cwd=self.directory, input=stdin, capture_output=True, check=False)

    def list_files(self, paths: list[str]) -> list[str]:
        """The files that a plain run would check. This also loads the rulesets, so a bad one fails here, once."""
        result = self.run("--list-files", "--", *paths)
        if result.returncode != 0:
            raise RuntimeError(result.stderr.decode(errors="replace"))
        return [json.loads(line)["file"] for line in result.stdout.splitlines()]

    def check_partition(self, names: Iterable[str]) -> Iterator[tuple[Any, ...]]:
        with tempfile.TemporaryDirectory(prefix="xprobe-") as scratch:
            for finding in self.check(list(names), Path(scratch)):
                yield tuple(finding.get(column) for column in COLUMNS)

    def check(self, names: list[str], scratch: Path) -> Iterator[Finding]:
        given_as: dict[str, str] = {}
        for index, name in enumerate(names):
            try:
                given_as[fetch(name, scratch / str(index)) if is_uri(name) else name] = name
            except (FileNotFoundError, PermissionError) as error:
                # Any other error may pass, so it fails the task and Spark tries again.
                yield not_checked(name, f"cannot fetch {name}: {error}")
        for finding in self.check_local(list(given_as), scratch / "report.jsonl") if given_as else ():
            for key in ("file", "document"):
                finding[key] = given_as.get(finding.get(key, ""), finding.get(key))
            yield finding

    def check_local(self, paths: list[str], report: Path) -> Iterator[Finding]:
        """Raises unless xprobe accounts for every file. Spark then drops this attempt's rows and tries again."""
        context = TaskContext.get()
        jobs = context.cpus() if context else 1
        listed = b"".join(os.fsencode(path) + b"\0" for path in paths)
        result = self.run("--files-from=-", "--shard=1/1", f"--jobs={jobs}", f"--output={report}", stdin=listed)
        errors = result.stderr.decode(errors="replace")
        if result.returncode not in (0, 1, 2) or not report.exists():
            raise RuntimeError(f"xprobe ended with status {result.returncode} on the files from {paths[0]}:\n{errors}")
        sys.stderr.write(errors)
        record, count = None, 0
        with report.open("rb") as lines:
            for line in map(json.loads, lines):
                if "shard" in line:
                    record = line["shard"]
                else:
                    count += 1
                    yield line
        if record is None or record["format"] != SHARD_FORMAT or record["findings"] != count:
            raise RuntimeError(f"xprobe's report on the files from {paths[0]} is damaged, or of another version")
        if record["files"] + len(record["unchecked"]) != len(paths):
            raise RuntimeError(f"xprobe did not account for all {len(paths)} files from {paths[0]}")
        yield from (not_checked(item["file"], item["reason"]) for item in record["unchecked"])


def not_checked(name: str, reason: str) -> Finding:
    return {"file": name, "rule": NOT_CHECKED, "severity": "error", "message": reason}


def is_uri(name: str) -> bool:
    return "://" in name


def list_uri(uri: str, pattern: str) -> list[str]:
    """Spark's own file sources skip empty files and names that start with `_` or `.`, so pyarrow lists them."""
    from pyarrow import fs

    system, root = fs.FileSystem.from_uri(uri)
    if system.get_file_info(root).is_file:
        return [uri]
    entries = system.get_file_info(fs.FileSelector(root, recursive=True))
    wanted = (e.path for e in entries if e.is_file and fnmatch.fnmatch(e.base_name.lower(), pattern.lower()))
    folder, mark, query = uri.partition("?")
    return [folder.rstrip("/") + quote(path.removeprefix(root.rstrip("/"))) + mark + query for path in wanted]


def fetch(uri: str, folder: Path) -> str:
    from pyarrow import fs

    system, path = fs.FileSystem.from_uri(uri)
    folder.mkdir()
    copy = str(folder / path.rpartition("/")[2])
    fs.copy_files(path, copy, source_filesystem=system)
    return copy


def parse_arguments(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", help="files, folders or globs that every executor sees, or URIs")
    parser.add_argument("--output", required=True, help="the folder or URI for the findings")
    parser.add_argument("--output-format", choices=["parquet", "jsonl"], default="parquet")
    parser.add_argument("--overwrite", action="store_true", help="replace what is at --output")
    parser.add_argument(
        "--partitions", type=int, help=f"default: one for {FILES_A_PARTITION} files, at least one a core"
    )
    parser.add_argument("--fail-on", choices=[*SEVERITIES, "never"], default="error")
    parser.add_argument("--pattern", default="*.xml", help="the file names to take below a URI (default: %(default)s)")
    parser.add_argument("--xprobe", default="xprobe", help="the program, on the driver and the executors")
    parser.add_argument("--directory", default=os.getcwd(), help="where xprobe runs (default: the driver's folder)")
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = parser.parse_args(arguments[:split])
    # The job gives the verdict, so it takes this flag of xprobe's for its own.
    verdict = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    verdict.add_argument("--fail-on", choices=[*SEVERITIES, "never"])
    return verdict.parse_known_args(arguments[split + 1 :], options)


def find_files(options: argparse.Namespace, checker: Checker) -> list[str]:
    mounted = [path for path in options.paths if not is_uri(path)]
    names = checker.list_files(mounted) if mounted else []
    for uri in filter(is_uri, options.paths):
        names += list_uri(uri, options.pattern)
    if not names:
        raise RuntimeError("no file to check")
    return sorted(set(names))


def write_findings(spark: SparkSession, options: argparse.Namespace, checker: Checker, names: list[str]) -> DataFrame:
    """Gives the findings as they were stored, since computing them again would run xprobe again."""
    partitions = options.partitions or max(spark.sparkContext.defaultParallelism, len(names) // FILES_A_PARTITION)
    rows = spark.sparkContext.parallelize(names, min(partitions, len(names))).mapPartitions(checker.check_partition)
    source = "json" if options.output_format == "jsonl" else "parquet"
    mode = "overwrite" if options.overwrite else "errorifexists"
    spark.createDataFrame(rows, SCHEMA).write.format(source).mode(mode).save(options.output)
    return spark.read.schema(SCHEMA).format(source).load(without_wildcards(options.output))


def without_wildcards(path: str) -> str:
    """Spark writes to a path as it is spelled, but reads it as a glob."""
    return re.sub(r"[][{}*?\\]", r"\\\g<0>", path)


def judge(findings: DataFrame, files: int, fail_on: str) -> int:
    counts = findings.groupBy("rule", "severity").count().collect()
    unchecked = sum(row["count"] for row in counts if row["rule"] == NOT_CHECKED)
    found = sum(row["count"] for row in counts) - unchecked
    print(f"Checked {files - unchecked} of {files} files: {found} findings", file=sys.stderr)
    if unchecked:
        print(f"error: the rows with the rule {NOT_CHECKED} name the files that were not checked", file=sys.stderr)
        return 2
    failing = SEVERITIES[SEVERITIES.index(fail_on) :] if fail_on in SEVERITIES else []
    return int(any(row["severity"] in failing for row in counts))


def main(arguments: list[str]) -> int:
    options, passed_on = parse_arguments(arguments)
    # A partition names single files, which would not make the folders around them readable as a plain run does.
    folders = [f"--allow-path={path}" for path in options.paths if os.path.isdir(Path(options.directory, path))]
    checker = Checker(options.xprobe, options.directory, [*passed_on, *folders])
    names = find_files(options, checker)
    spark = SparkSession.builder.appName("xprobe").getOrCreate()
    try:
        return judge(write_findings(spark, options, checker, names), len(names), options.fail_on)
    finally:
        spark.stop()


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except Exception:
        # Python's own status for an exception is 1, which would read as "findings".
        traceback.print_exc()
        sys.exit(2)
