"""Installs the committed HEAD in every documented way, and runs each result outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

import pytest
import yaml

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = Path(sys.executable).parent
# What is tested is the packaging, so the builds are unoptimised and share their dependencies.
BUILD = {
    "CARGO_TARGET_DIR": str(ROOT / "target/install"),
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "64",
}
FILES = {
    "xprobe.yaml": "rulesets: [dtd, own.yaml]\nexclude: [vendor]\n",
    "own.yaml": "rules: [{id: own-rule, select: //b, message: found}]\n",
    "doc.xml": "<!DOCTYPE a [<!ELEMENT a EMPTY><!ELEMENT b EMPTY>]>\n<a><b/></a>\n",
    "vendor/broken.xml": "<a>\n",
}


def run(folder: Path, *command: str | Path, status: int = 0, **variables: str) -> str:
    path = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, **BUILD, "PATH": path, **variables}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


def assert_findings(report: str) -> None:
    assert "dtd/content-model" in report and "own-rule" in report and "vendor" not in report, report


def assert_works(program: Path, project: Path) -> None:
    assert_findings(run(project, program, "check", status=1))
    rules = run(project, program, "rules", "--no-config", "--format", "jsonl").splitlines()
    assert ", 0 failed" in run(project, program, "test", *{json.loads(rule)["ruleset"] for rule in rules})


def read_yaml(name: str) -> Any:  # noqa: ANN401
    return yaml.safe_load((ROOT / name).read_text())


@pytest.fixture(scope="module")
def clone(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("clone")
    run(folder, "git", "init", "--quiet", "--initial-branch=unused")
    run(folder, "git", "fetch", "--quiet", "--update-shallow", ROOT, "HEAD:refs/heads/main")
    run(folder, "git", "checkout", "--quiet", "main")
    return folder


@pytest.fixture
def project(tmp_path: Path) -> Path:
    folder = tmp_path / "project"
    (folder / "vendor").mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    run(folder, "git", "init", "--quiet")
    run(folder, "git", "add", ".")
    return folder


def test_the_crate_package_installs(clone: Path, project: Path, tmp_path: Path) -> None:
    run(clone, "cargo", "package", "--locked", "--no-verify", CARGO_TARGET_DIR=str(tmp_path))
    with tarfile.open(next(tmp_path.glob("package/xprobe-*.crate"))) as package:
        package.extractall(tmp_path / "source", filter="data")
    # The package's files carry an old date, so cargo would take an earlier build for theirs.
    run(clone, "cargo", "clean", "--release", "--package", "xprobe")
    run(tmp_path, "cargo", "install", "--locked", "--root", ".", "--path", next(tmp_path.glob("source/xprobe-*")))
    assert_works(tmp_path / "bin/xprobe", project)


def test_the_gitlab_job_installs_from_git_and_writes_its_report(clone: Path, project: Path) -> None:
    job = read_yaml("integrations/gitlab-ci.yml")["xprobe"]
    script = "\n".join(job["script"])
    assert_findings(run(project, "sh", "-ec", script, status=1, XPROBE_REPOSITORY=clone.as_uri(), **job["variables"]))
    report = json.loads((project / job["artifacts"]["reports"]["codequality"]).read_text())
    assert {item["check_name"] for item in report} == {"dtd/content-model", "own-rule"}
    assert_works(project / ".xprobe/bin/xprobe", project)

    (project / "unreadable.xml").symlink_to("nowhere")
    (project / job["artifacts"]["reports"]["codequality"]).unlink()
    assert_findings(run(project, "sh", "-ec", "\n".join(job["script"][1:]), status=2))
    assert json.loads((project / job["artifacts"]["reports"]["codequality"]).read_text()) == report


def test_the_wheel_installs_with_pip(clone: Path, project: Path, tmp_path: Path) -> None:
    run(clone, "maturin", "build", "--release", "--out", tmp_path)
    run(tmp_path, sys.executable, "-m", "venv", "venv")
    run(tmp_path, tmp_path / "venv/bin/pip", "install", "--no-index", next(tmp_path.glob("xprobe-*.whl")))
    assert_works(tmp_path / "venv/bin/xprobe", project)


def test_the_pre_commit_hook_stops_a_commit(clone: Path, project: Path) -> None:
    assert_findings(run(project, "pre-commit", "try-repo", clone, "xprobe", status=1))


def test_the_actions_scripts_annotate(clone: Path, project: Path, tmp_path: Path) -> None:
    action = read_yaml("action.yml")
    *setup, check = [step["run"] for step in action["runs"]["steps"] if "run" in step]
    runner = {
        "GITHUB_ACTION_PATH": str(clone),
        "GITHUB_OUTPUT": str(tmp_path / "output"),
        "GITHUB_PATH": str(tmp_path / "path"),
        "RUNNER_TEMP": str(tmp_path),
        "XPROBE_ARGS": action["inputs"]["args"]["default"],
        "XPROBE_FORMAT": action["inputs"]["format"]["default"],
    }
    for script in setup:
        run(project, "bash", "-eo", "pipefail", "-c", script, status=0, **runner)
    assert len((tmp_path / "output").read_text().strip()) == len("hash=") + 40
    annotations = run(project, "bash", "-eo", "pipefail", "-c", check, status=1, **runner)
    assert annotations.startswith("::error file=doc.xml,line=2,")
    assert_findings(annotations)


def test_the_actions_cache_key_follows_a_vendored_source(clone: Path, project: Path, tmp_path: Path) -> None:
    vendored, output = project / "tools/xprobe", tmp_path / "output"
    shutil.copytree(clone, vendored, ignore=shutil.ignore_patterns(".git", "target"))
    script = read_yaml("action.yml")["runs"]["steps"][0]["run"]
    for edit in ("", "", "// edited"):
        with (vendored / "src/main.rs").open("a") as source:
            source.write(edit)
        variables = {"GITHUB_ACTION_PATH": str(vendored), "GITHUB_OUTPUT": str(output)}
        run(project, "bash", "-eo", "pipefail", "-c", script, status=0, **variables)
    first, same, edited = output.read_text().splitlines()
    assert first == same != edited


def test_the_kubernetes_command_gives_shards_that_merge(project: Path) -> None:
    program = Path(os.environ.get("XPROBE", ROOT / "target/release/xprobe")).resolve()
    job = read_yaml("integrations/kubernetes.yaml")["spec"]
    [container] = job["template"]["spec"]["containers"]
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    command = [*container["command"], *container["args"]]
    for index in range(job["completions"]):
        run(project, *command, JOB_COMPLETION_INDEX=str(index), JOB_UID="first", PATH=path)
    reports = list(project.glob("reports/*.jsonl"))
    merged = run(project, program, "merge", "--run-id", "first", *reports, status=1)
    assert merged == run(project, program, "check", status=1)

    # Of a second job only one pod ran, so the first job's reports are still there.
    run(project, *command, JOB_COMPLETION_INDEX="0", JOB_UID="second", PATH=path)
    run(project, program, "merge", *reports, status=2)
    run(project, program, "merge", "--run-id", "third", *reports, status=2)
