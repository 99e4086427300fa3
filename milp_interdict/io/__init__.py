"""Reading and writing graphs, one module a format."""

from milp_interdict.io.frame import from_pandas
from milp_interdict.io.networks import from_networkx, to_networkx
from milp_interdict.io.reading import read

__all__ = ["from_networkx", "from_pandas", "read", "to_networkx"]
