"""The docstrings, the manual, the types and the notebook."""

import doctest
import html
import inspect
import re
import subprocess
import sys

import nbclient
import nbformat
import networkx as nx
import numpy as np
import perron
import pytest
from perron._keywords import SolveKeywords

from support import REPOSITORY, random_graph


def run_examples(tests):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert sum(runner.run(test).failed for test in tests) == 0
    return runner.tries


@pytest.mark.parametrize("name", [None, *perron.__all__])
def test_the_examples_in_docstrings_hold(name, url):
    thing = getattr(perron, name) if name else perron
    names = {"np": np, "nx": nx, "perron": perron, "url": url}
    tried = run_examples(
        [doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, str(name), None, 0)]
    )
    assert tried or inspect.isclass(thing)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_manual_hold(page, url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(
        re.findall(r"```pycon\n(.*?)```", (REPOSITORY / page).read_text(), re.DOTALL)
    )
    assert run_examples(
        [doctest.DocTestParser().get_doctest(examples, {"url": url}, page, None, 0)]
    )


def test_the_docstring_of_solve_has_every_keyword():
    headings = re.findall(r"^([a-z0-9_, ]+)\n    ", inspect.getdoc(perron.solve), re.MULTILINE)
    assert set(", ".join(headings).split(", ")) == SolveKeywords.__optional_keys__ | {
        "graph",
        "target",
        "problem",
    }


def test_a_type_checker_sees_the_installed_types(tmp_path):
    (tmp_path / "use.py").write_text(
        "import perron\n"
        "best = perron.solve('g.csv', rank={'a': 1}, upper=5)\n"
        "total: float = best.objective + best.weights.sum()\n"
        "perron.solve('g.csv', measure='degree')\n"
        "count: int = best.status\n"
    )
    said = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "use.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert re.findall(r"^use.py:(\d+): error", said.stdout, re.MULTILINE) == ["4", "5"], said.stdout


def execute(notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    client = nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": tmp_path}}
    )
    client.execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_notebook_runs_and_draws(tmp_path, monkeypatch):
    notebook = nbformat.read(REPOSITORY / "examples/florentine.ipynb", 4)
    outputs = execute(notebook, tmp_path, monkeypatch)
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    pages = [html.unescape(output.get("data", {}).get("text/html", "")) for output in outputs]
    assert [page.count("<figure") for page in pages if page.startswith("<iframe")] == [1, 5]


def test_long_work_shows_a_bar_in_a_notebook_and_takes_it_away(tmp_path, monkeypatch):
    shown, process = [], nbclient.NotebookClient.process_message

    def spy(client, message, *rest):
        shown.extend(message["content"].get("data", {}).items())
        return process(client, message, *rest)

    monkeypatch.setattr(nbclient.NotebookClient, "process_message", spy)
    cell = (
        f"import sys; sys.path.append({str(REPOSITORY / 'python/tests')!r})\n"
        "import perron, support\n"
        "matrix, options = support.hard_p5()\n"
        "best = perron.solve(matrix, **options | {'time_limit': 3})"
    )
    (left,) = execute(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)]), tmp_path, monkeypatch
    )
    assert any(kind == "text/html" and re.match("<progress.* solving", it) for kind, it in shown)
    assert left["data"] == {"text/plain": ""}


def test_a_label_cannot_leave_its_frame():
    label = '"></iframe><script>alert(1)</script>'
    best = perron.solve(
        nx.relabel_nodes(random_graph(6, 9), {0: label}), scale={label: 2}, weights="weight"
    )
    outside, page = re.fullmatch(
        r'(<iframe [^<]*) srcdoc="([^"<>]*)"></iframe>', best._repr_html_()
    ).groups()
    assert 'sandbox="allow-same-origin"' in outside and "alert" not in outside
    assert "alert(1)" in html.unescape(page) and "<script>alert" not in html.unescape(page)
