"""One run of a study."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class Run:
    """Everything that one row of the table depends on."""

    block: str
    instance: str
    task: str
    time_limit: float
    memory_limit_mb: float | None
    repeats: int
    method: str = "auto"
    variant: str = ""
    objective: str = ""
    budget: Any = None
    source: str | int = "s"
    target: str | int = "t"
    options: Mapping[str, Any] = field(default_factory=dict)
    family: str = ""
    size: int | None = None
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""
    read: Mapping[str, Any] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    case: Mapping[str, str] = field(default_factory=dict)  # its row in a table of cases
    content: str = ""  # a hash of the file, which identifies it wherever it lies

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=str, sort_keys=True)

    @property
    def key(self) -> str:
        """Identifies the run in saved tables, so a new field must stay out of it while at its default."""
        return hashlib.sha256(replace(self, file="").to_json().encode()).hexdigest()[:16]
