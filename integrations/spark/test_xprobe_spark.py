"""Runs the Spark job on this machine and compares its findings with a plain run's. XPROBE names the program."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pyarrow.parquet
import pytest

XPROBE = os.path.abspath(os.environ.get("XPROBE", "target/release/xprobe"))
JOB = Path(__file__).resolve().with_name("xprobe_spark.py")
RULES = """
rules:
  - {id: negative, select: "//line[@quantity < 0]", message: "line {@n} is negative"}
  - {id: large, severity: warning, select: "//line[@quantity > 5]", message: "line {@n} is large"}
"""
# Loses its closing record once, after the task has already handed Spark its rows.
FLAKY = """#!/bin/sh
"{xprobe}" "$@"; status=$?
for argument; do
  case $argument in --output=*) mkdir failed-once 2>/dev/null && sed -i '$d' "${{argument#*=}}";; esac
done
exit $status
"""

Finding = dict[str, Any]


@pytest.fixture
def project(tmp_path: Path) -> Path:
    (tmp_path / "rules.yaml").write_text(RULES)
    for index in range(300):
        file = tmp_path / f"corpus/{index % 7}/order {index}.xml"
        file.parent.mkdir(parents=True, exist_ok=True)
        lines = "\n".join(f'<line n="{n}" quantity="{(index + n) % 11 - 3}"/>' for n in range(index % 9))
        file.write_text(f"<order>{lines}</order>")
    (tmp_path / "corpus/_cut-short.xml").write_text("<order>")
    (tmp_path / "corpus/empty.xml").write_text("")
    return tmp_path


def submit(project: Path, master: str, *arguments: str, passed_on: tuple[str, ...] = ()) -> int:
    programs = Path(sys.executable).parent
    environment = {
        **os.environ,
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
    }
    settings = ["spark.driver.bindAddress=127.0.0.1", "spark.driver.host=127.0.0.1", "spark.ui.enabled=false"]
    command = [str(programs / "spark-submit"), "--master", master, *(f for s in settings for f in ("--conf", s))]
    command += [str(JOB), "--output", "out", "--partitions", "5", *arguments, "--", "--ruleset", "rules.yaml"]
    command += passed_on
    return subprocess.run(command, cwd=project, env=environment, timeout=600, check=False).returncode


def plain_run(project: Path) -> list[Finding]:
    command = [XPROBE, "check", "--format", "jsonl", "--ruleset", "rules.yaml", "corpus"]
    output = subprocess.run(command, cwd=project, capture_output=True, check=False).stdout
    findings = [json.loads(line) for line in output.splitlines()]
    assert len(findings) > 300
    return findings


def comparable(findings: list[Finding]) -> list[str]:
    return sorted(json.dumps({k: v for k, v in row.items() if v is not None}, sort_keys=True) for row in findings)


def test_parquet_holds_the_findings_of_a_plain_run(project: Path) -> None:
    # Read as a glob, the name would find nothing, and the job would pass or fail for the wrong reason.
    assert submit(project, "local[2]", "--xprobe", XPROBE, "--output", "out[1]{a}", "corpus") == 1
    assert comparable(pyarrow.parquet.read_table(project / "out[1]{a}").to_pylist()) == comparable(plain_run(project))


def test_a_retried_task_counts_once_and_a_missing_file_is_named(project: Path) -> None:
    flaky = project / "flaky"
    flaky.write_text(FLAKY.format(xprobe=XPROBE))
    flaky.chmod(0o755)
    assert submit(project, "local[2,2]", "--xprobe", str(flaky), "--output-format", "jsonl", "corpus", "gone.xml") == 2
    assert (project / "failed-once").exists()
    rows = [json.loads(line) for part in project.glob("out/part-*") for line in part.read_bytes().splitlines()]
    assert [row["file"] for row in rows if row["rule"] == "xprobe/not-checked"] == ["gone.xml"]
    assert comparable([row for row in rows if row["file"] != "gone.xml"]) == comparable(plain_run(project))


def test_files_below_a_uri_are_fetched_and_keep_their_names_and_fail_on_is_honoured(project: Path) -> None:
    query = "?use_mmap=false"
    uri = (project / "corpus").as_uri() + query
    assert submit(project, "local[2]", "--xprobe", XPROBE, uri, passed_on=("--fail-on", "never")) == 0
    expected = [{**finding, "file": (project / finding["file"]).as_uri() + query} for finding in plain_run(project)]
    assert comparable(pyarrow.parquet.read_table(project / "out").to_pylist()) == comparable(expected)
