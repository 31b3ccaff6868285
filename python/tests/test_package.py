"""The package as it is installed: its command, types and docs."""

import doctest
import inspect
import pickle
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import pathlace


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_it_brings_the_command(root):
    command = Path(sysconfig.get_path("scripts"), "pathlace")
    assert run(command, "--version", cwd=root) == f"pathlace {pathlace.__version__}\n"
    assert run(command, "query", "examples/people.tsv", "COUNT knows+", cwd=root) == "count\n21\n"


def test_it_needs_no_other_library(tmp_path):
    program = """
import sys
sys.modules.update(dict.fromkeys("numpy pandas polars pyarrow networkx typing_extensions".split()))
import pathlace
print(list(pathlace.from_edges([(1, 2)]).query("edge")))
"""
    assert run(sys.executable, "-c", program, cwd=tmp_path) == "[(1, 2)]\n"


def test_the_stubs_match_the_module(tmp_path):
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "pathlace", cwd=tmp_path)


def test_all_that_is_public_has_a_docstring():
    for name in pathlace.__all__:
        public = getattr(pathlace, name)
        members = vars(public).items() if inspect.isclass(public) else []
        methods = [one for own, one in members if own[0] != "_" and hasattr(one, "__get__")]
        assert all(one.__doc__ for one in [public, *methods]), name


def test_errors_can_cross_to_another_process(transfers):
    with pytest.raises(pathlace.Error) as refusal:
        transfers.query("(")
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (type(copy), str(copy)) == (pathlace.QueryError, str(refusal.value))


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_print_what_they_show(page, root, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(root / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```pycon\n(.*?)```", (root / page).read_text(), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried > 2 and not failed


def test_the_example_in_the_docstring():
    assert doctest.testmod(pathlace) == (0, 3)
