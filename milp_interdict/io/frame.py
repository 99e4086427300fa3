"""The plain table as a DataFrame."""

import pandas as pd

from milp_interdict.model.assemble import assemble
from milp_interdict.model.column import Column
from milp_interdict.model.graph import Graph


def from_pandas(table: pd.DataFrame) -> Graph:
    """Return the graph of a table with one arc a row."""
    codes, nodes = pd.factorize(pd.concat([table["from"], table["to"]]))
    where = "row {}".format
    names = ("start", "duration", "length", "last_start", "delay", "cost")
    found = {name: Column.parse(table[name], name, where) for name in names if name in table}
    duration = found.pop("length" if "length" in found else "duration")
    return assemble(table, nodes, codes[: len(table)], codes[len(table) :], duration, where=where, **found)
