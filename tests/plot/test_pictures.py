import io
import math

import matplotlib.pyplot as plt
import pytest

import milp_interdict as mi
from tests.instances import FEATURES, graph_of, table, tiny


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_diagram_shows_both_paths_and_the_removed_arcs():
    axes = mi.plot.time_space(mi.solve(mi.read("example"), "Harbour", "Airport", "sd", 2))
    before, after, _ = axes.lines
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "before: 32 min",
        "after: 45 min",
        "interdicted: 2 arcs",
    ]
    assert [line.get_xdata()[-1] - line.get_xdata()[0] for line in (before, after)] == [32 * 60, 45 * 60]
    assert "07:30" in [label.get_text() for label in axes.get_xticklabels()]


def test_names_are_drawn_as_text():
    name = r"$\notacommand{$ <b>"
    axes = mi.plot.time_space(
        mi.solve(graph_of(table("from to length", (name, "t", 1), (name, "t", 2))), name, "t", "static", 1)
    )
    axes.figure.savefig(io.BytesIO())
    assert name in [label.get_text() for label in axes.get_yticklabels()]


@pytest.mark.parametrize("feature", FEATURES)
def test_every_kind_of_answer_can_be_drawn(feature):
    for seed in range(3):
        arcs, objective, budget, options = tiny(feature, seed)
        result = mi.solve(graph_of(arcs), "s", "t", objective, budget, **options)
        axes = mi.plot.time_space(result)
        axes.figure.canvas.draw()
        assert bool(axes.lines) == math.isfinite(result.baseline)


def test_the_step_plot_marks_separation_and_doubt():
    steps = mi.frontier(mi.read("example"), "Harbour", "Airport", "sd", 6)
    steps.loc[2, "proven"] = False
    axes = mi.plot.frontier(steps)
    assert list(axes.lines[0].get_xdata()) == [0, 1, 2, 3, 4, 5]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["not proven", "no path from 5"]
