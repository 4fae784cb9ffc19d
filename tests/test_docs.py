"""The examples in the README and the docs run as written, and so do the notebooks.

In a page, each `python` block runs in turn, as does each `greenfreight` line of an `sh` block, in an empty folder.
The line `<!-- file: NAME -->` before a block saves it under that name, and `<!-- not run -->` skips it.
"""

import re
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import design
import emissions

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "docs" / "notebooks").glob("*.ipynb"))
BLOCK = re.compile(r"(?:^<!-- (?:file: (\S+)|(not run)) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def runnable(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(name, kind, text) for name, skip, kind, text in blocks if not skip and (name or kind in ("python", "sh"))]


def run_commands(cli, text):
    for line in text.replace("\\\n", " ").splitlines():
        if not line.startswith("greenfreight "):
            continue
        words = shlex.split(line, comments=True)[1:]
        target = words[-1] if words[-2:-1] == [">"] else None
        done = cli(*(words[:-2] if target else words))
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        if target:
            Path(target).write_text(done.stdout, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emissions.errors.GreenfreightWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {}
    for name, kind, text in runnable(page):
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, str(page), "exec"), namespace)
        else:
            run_commands(cli, text)


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_run(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("text/html" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("package", [emissions, design], ids=lambda package: package.__name__)
def test_every_public_name_exists_and_is_listed(package):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in package.__all__:
        assert getattr(package, name).__doc__
        assert re.search(rf"`{name}\b", page), name
