"""``python -m milp_interdict``."""

from milp_interdict.cli import main

main()
