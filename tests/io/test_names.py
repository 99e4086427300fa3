import pandas as pd
import pytest

import milp_interdict as mi
from tests.io.reading import checked, read

COMPOSED, DECOMPOSED = "Orl\u00e9ans", "Orle\u0301ans"


def test_two_unicode_forms_are_one_node():
    frame = pd.DataFrame({"from": ["s", DECOMPOSED], "to": [COMPOSED, "t"], "length": [1, 2]})
    for graph in (checked(mi.from_pandas, frame), read(frame.to_csv(index=False))):
        assert sorted(graph.nodes) == [COMPOSED, "s", "t"]
        assert mi.evaluate(graph, "s", "t", "static").value == 3


def test_two_unicode_forms_are_one_item():
    graph = read(f"from,to,length,line\ns,t,1,{COMPOSED}\ns,t,2,{DECOMPOSED}\ns,t,5,other\n")
    assert mi.solve(graph, "s", "t", "static", 1, remove="line").value == 5


@pytest.mark.parametrize("storage", ["pyarrow", "python"])
def test_unicode_forms_are_found_in_any_part_of_a_column(storage):
    parts = [pd.Series(part, dtype=pd.StringDtype(storage)) for part in (["a", "b"], [None], [COMPOSED, DECOMPOSED])]
    frame = pd.DataFrame({"from": "s", "to": "t", "length": 1, "line": pd.concat(parts)}).iloc[1:]
    assert checked(mi.from_pandas, frame).arcs["line"].dropna().tolist() == ["b", COMPOSED, COMPOSED]
    assert frame["line"].iloc[-1] == DECOMPOSED


def test_a_name_in_one_form_keeps_its_spelling():
    assert read(f"from,to,length\n{DECOMPOSED},t,1\n").nodes[0] == DECOMPOSED


@pytest.mark.parametrize("twin", ["gate 4", "Gate \uff14", "Gate 4.", "Gate 4.0", "Gate\u00a04", "Gate 4\u200b"])
def test_names_that_are_nearly_the_same_stay_apart_with_a_warning(twin):
    assert len(read(f"from,to,length\ns,Gate 4,1\n{twin},t,1\n", warns=f"{twin!r} and 'Gate 4'").nodes) == 4


def test_different_names_get_no_warning():
    assert len(read("from,to,length\n1,10,1\n1.5,100,1\n007,7,1\n").nodes) == 6
