"""Every command and snippet in the README and in docs/ is run, and every link is followed.

A page's blocks run in order, in a folder with a copy of the examples. A block fenced with
file=NAME is written to that file, and one that imports paraview.simple runs under pvpython.
"""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)(?: file=(\S+))?\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
RUNNABLE = [page for page in PAGES if re.search("```(python|sh)", page.read_text(encoding="utf-8"))]
# These set up an environment or run the tests themselves, so they are run from there.
RUN_ELSEWHERE = {
    "make demo": "tests/test_packaging.py",
    "python -m pip install": "tests/test_packaging.py",
    "make test": ".ci/run",
    "make lint": ".ci/run",
}


def run_command(line, paraview):
    words = shlex.split(line, comments=True)
    elsewhere = next(
        (file for start, file in RUN_ELSEWHERE.items() if line.startswith(start)), None
    )
    if not words or (elsewhere and elsewhere != ".ci/run"):
        return
    if elsewhere:
        assert " ".join(words) in map(str.strip, (ROOT / elsewhere).read_text().splitlines())
        return
    if words[0] == "make":  # the others need data that is not part of the project
        subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
        return
    if words[:2] == ["pv-jetfire", "paraview"]:
        words += ["--dr", "--exit"]
    programs = {"pv-jetfire": [sys.executable, "-m", "pv_jetfire"], "python": [sys.executable]}
    if words[0] == "mpirun":
        programs["mpirun"] = paraview.mpirun()
    command = [part for word in words for part in programs.get(word, [word])]
    done = paraview.execute(paraview.on_screen(command))
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.installs
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_snippets_run(page, paraview, tmp_path, monkeypatch):
    for folder in ("examples", "state_files"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    namespace = {}
    for language, file, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                run_command(line.strip(), paraview)
        elif language == "python" and "paraview.simple" in text:
            paraview.run(text, screen=True)
        elif language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        else:
            assert language == "text", f"A {language!r} block is neither run nor saved:\n{text}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_reference_is_up_to_date():
    written = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["reference"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == written, "run make docs"


def test_every_example_is_run_by_a_page_or_a_test():
    users = [*PAGES, *(ROOT / "tests").rglob("*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in users)
    assert [path.name for path in (ROOT / "examples").glob("*.py") if path.name not in text] == []
