import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import milp_interdict as mi
from milp_interdict.paths.compiled import Kernel
from tests import brute
from tests.instances import FEATURES, check, medium, tiny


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
from milp_interdict.paths import compiled, search
print(mi.solve(mi.read("example"), "Harbour", "Airport", "sd", 2).value, compiled.compilations.count)
print(search.star(2, np.ones(5000, np.int32), np.ones(5000, np.int32)).first[-1], compiled.compilations.count)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["2700", "0", "5000", "1"], done.stderr
