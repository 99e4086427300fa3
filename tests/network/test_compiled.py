import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import milp_interdict as mi
from milp_interdict.kernels.compiled import Kernel, compilations
from tests import brute
from tests.instances import FEATURES, check, medium, tiny
from tests.interdiction.tuning import WAYPOINTS, cover_with


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_kernels_give_the_same_answers_as_python(monkeypatch):
    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *arguments: kernel.function(*arguments))
    for feature in FEATURES:
        for seed in range(200, 204):
            arcs, objective, budget, options = tiny(feature, seed)
            check(arcs, objective, budget, brute.optimum(arcs, objective, budget, **options), **options)
    arcs, budget = medium(0)
    # `enumerate` would take half a minute, and call no further kernel.
    check(arcs, "static", budget, brute.static_optimum(arcs, budget), without=["enumerate"])


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_lifted_tree_takes_the_same_steps_as_python(monkeypatch):
    def steps():
        graph = mi.from_pandas(mi.study.delay_grid(4, seed=1, max_length=30, max_delay=30))
        result = mi.solve(graph, "s", "t", "static", 5, method=cover_with(WAYPOINTS))
        return result.statistics.work, list(result.evidence.tree.steps())

    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *arguments: kernel.machine_code(*arguments))
    compiled = steps()
    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *arguments: kernel.function(*arguments))
    assert steps() == compiled
    assert {"timed", "branch"} <= {step[0] for step in compiled[1]}


def test_an_install_with_nowhere_to_write(tmp_path):
    package = tmp_path / "milp_interdict"
    shutil.copytree(Path(mi.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file where the folder would go stops even root.
    for blocked in [tmp_path / "home", *(init.with_name("__pycache__") for init in package.rglob("__init__.py"))]:
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    script = """
import numpy as np, milp_interdict as mi
from milp_interdict.kernels import compiled
from milp_interdict.network import shortest_paths
print(mi.solve(mi.read("example"), "Harbour", "Airport", "sd", 2).value, compiled.compilations.count)
print(shortest_paths.csr(2, np.ones(5000, np.int32), np.ones(5000, np.int32)).first[-1], compiled.compilations.count)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["2700", "0", "5000", "1"], done.stderr


INNER = """
from typing import NamedTuple
from milp_interdict.kernels.compiled import helper
FACTOR = 10
OFFSET = 3
class Pair(NamedTuple):
    left: int
    right: int
@helper
def innermost(x):
    return x + 1
@helper
def scaled(x):
    return FACTOR * innermost(x)
"""
OUTER = """
import inner_part
from inner_part import Pair, scaled
from milp_interdict.kernels.compiled import kernel
@kernel
def outer(pair):
    return scaled(pair.left) + inner_part.OFFSET
"""


@pytest.fixture
def afresh(tmp_path, monkeypatch):
    """Import and call a kernel that uses another file; returns its answer and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "kept"))
    (tmp_path / "outer_part.py").write_text(OUTER)

    def call(inner=INNER):
        (tmp_path / "inner_part.py").write_text(inner)
        for name in ("inner_part", "outer_part"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        module = importlib.import_module("outer_part")
        before = compilations.count
        return module.outer(module.Pair(left=4, right=7)), compilations.count > before

    return call


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("x + 1", "x - 1", 33),
        ("x + 1", "x + 2", 63),
        ("FACTOR = 10", "FACTOR = 20", 103),
        ("OFFSET = 3", "OFFSET = 4", 54),
        ("left: int\n    right: int", "right: int\n    left: int", 53),
    ],
)
def test_a_change_in_another_file_is_compiled(afresh, old, new, answer):
    assert afresh() == (53, True)
    assert afresh("# no change to the code\n" + INNER) == (53, False)
    assert afresh(INNER.replace(old, new)) == (answer, True)


def test_the_code_of_an_earlier_version_is_deleted(afresh, tmp_path):
    afresh()
    afresh(INNER.replace("x + 1", "x + 2"))
    assert len(list((tmp_path / "kept").glob("*/*"))) == 1


def test_damaged_code_is_compiled_again(afresh, tmp_path):
    afresh()
    (file,) = (tmp_path / "kept").glob("*/*")
    whole = file.read_bytes()
    one_bit = whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]
    for damaged in (b"", whole[: len(whole) // 2], one_bit):
        file.write_bytes(damaged)
        assert afresh() == (53, True)
        assert afresh() == (53, False)


def test_a_full_disk_only_means_compiling_again(afresh, monkeypatch):
    def write_bytes(*_):
        raise OSError("no space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert afresh() == (53, True)
    assert afresh() == (53, True)


def test_another_process_uses_the_kept_code():
    mi.solve(mi.read("example"), "Harbour", "Airport", "sd", 2)
    script = """
import milp_interdict as mi
from milp_interdict.kernels import compiled
compiled.Kernel.always_compile = True
print(mi.solve(mi.read("example"), "Harbour", "Airport", "sd", 2).value, compiled.compilations.count)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["2700", "0"], done.stderr
