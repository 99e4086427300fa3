"""What the checks of all kinds of result have in common."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from milp_interdict.answers.result import Status
from milp_interdict.model.exact.numbers import Scale, exact, spelled
from milp_interdict.verification.verdict import Verdict, require


class Audit:
    """A saved result, and the reservations that its verdict will carry."""

    def __init__(self, saved: Mapping[str, Any]) -> None:
        self.saved = saved
        self.unchecked: list[str] = []
        self.remarks: list[str] = []

    def status(self) -> Status:
        """Return the stated status, if there is such a one."""
        require(self.saved["status"] in list(Status), f"there is no status {self.saved['status']!r}")
        return Status(self.saved["status"])

    def run(self, methods: Collection[str] | None = None) -> None:
        """Check that what is told of the search is possible. `methods` is for a result that names one."""
        saved = self.saved
        self.status()
        if methods is not None:
            require(saved["method"] in methods, f"there is no method {saved['method']!r}")
            self.unchecked.append("method")
        require(0 <= exact(saved["seconds"], "seconds") < math.inf, f"no search takes {saved['seconds']} seconds")
        self.unchecked.append("seconds")

    def mention_absent(self, absent: Iterable[str]) -> None:
        """Name the listed columns that this table does not have."""
        if columns := list(dict.fromkeys(absent)):
            self.unchecked += [f"column {column}" for column in columns]
            self.remarks.append(f"not checked, as this table has no such columns: {', '.join(columns)}")

    def mention_rounding(self, what: str, scale: Scale) -> None:
        """Say so if these numbers were rounded."""
        if scale.rounded:
            self.remarks.append(f"this holds for {what} rounded to multiples of {spelled(scale.unit)}")

    def passed(self, optimal: bool, message: str) -> Verdict:
        """Return the verdict on a result of which no claim was refuted."""
        return Verdict(True, optimal, "; ".join([message, *self.remarks]), tuple(self.unchecked))
