"""The installed package: its examples, its command and its notices."""

import doctest
import importlib
import importlib.metadata
import pkgutil
import re
import signal
import subprocess
import sys
import sysconfig
import urllib.request
from pathlib import Path

import nbclient
import nbformat
import pytest

import grampath

COMMAND = Path(sysconfig.get_path("scripts")) / "grampath"
MODULES = ["grampath", *(module.name for module in pkgutil.iter_modules(grampath.__path__, "grampath."))]
FLAGS = doctest.NORMALIZE_WHITESPACE


def test_the_docstrings_hold():
    modules = map(importlib.import_module, MODULES)
    results = [doctest.testmod(module, extraglobs={"grampath": grampath}, optionflags=FLAGS) for module in modules]
    assert sum(result.attempted for result in results) > 20
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_holds(page):
    """A block is a dialogue with its output, or else a program."""
    text = Path(page).read_text()
    programs = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    dialogue = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    assert programs or dialogue
    for program in programs:
        subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)
    examples = doctest.DocTestParser().get_doctest(dialogue, {}, page, page, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS | doctest.ELLIPSIS).run(examples).failed == 0


def test_the_notebook_runs():
    notebook = nbformat.read("examples/roll_up.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": "examples"}}).execute()
    outputs = [output.get("data", output) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output for output in outputs)
    assert any("<svg" in output.get("text/html", "") for output in outputs)
    assert any(re.search(r"nucleus +6", output.get("text/plain", "")) for output in outputs)


def test_the_command_ends_with_its_status():
    assert subprocess.run([COMMAND, "query", "-e", "is_a |"], capture_output=True, check=False).returncode == 2


def test_the_command_serves_the_workbench():
    with subprocess.Popen(
        [COMMAND, "serve", "--bind", "127.0.0.1:0"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as server:
        try:
            address = next(found[0] for line in server.stdout if (found := re.search(rb"http://127\S+?/", line)))
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address.decode()) as page:
                assert b"<title>grampath" in page.read()
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()


def test_it_needs_no_other_package_and_carries_its_notices():
    distribution = importlib.metadata.distribution("grampath")
    assert not distribution.requires
    assert distribution.version == grampath.__version__
    notices = next(file for file in distribution.files if file.name == "THIRD-PARTY-NOTICES.txt").read_text()
    assert "oxigraph" in notices
    assert "LevelDB" in notices
