"""Pictures of answers. Each function draws on the Matplotlib axes that it is given, or on new ones."""

from milp_interdict.plot.steps import frontier
from milp_interdict.plot.time_space import time_space

__all__ = ["frontier", "time_space"]
