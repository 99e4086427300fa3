"""Computational studies: seeded generators, and a runner that turns a spec into a table and a report."""

from milp_interdict.study.experiment import StudyFailed, run_experiment
from milp_interdict.study.generators import (
    extension_parallel,
    layered_grid,
    random_temporal,
    road_grid,
    timetable,
)
from milp_interdict.study.report import write_report
from milp_interdict.study.table import read_table

__all__ = [
    "StudyFailed",
    "extension_parallel",
    "layered_grid",
    "random_temporal",
    "read_table",
    "road_grid",
    "run_experiment",
    "timetable",
    "write_report",
]
