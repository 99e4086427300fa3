"""Reading and writing graphs, one module a format."""

from milp_interdict.io.frame import from_pandas

__all__ = ["from_pandas"]
