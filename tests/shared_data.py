"""Finds the folder of reference cases and real files, which is not part of the project."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("MILP_INTERDICT_DATA", Path(__file__).parents[2] / "shared"))


def shared(relative):
    path = FOLDER / relative
    if not path.exists():
        pytest.skip(f"{relative} not found; set MILP_INTERDICT_DATA to the folder of reference data")
    return path
