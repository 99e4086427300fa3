"""How bad and doubtful input is reported."""

import difflib
from collections.abc import Iterable
from itertools import islice

_MOST_NAMES_COMPARED = 50_000


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the row or option."""


class NotServed(InputError):
    """A sound problem that the chosen method does not solve."""


class InputWarning(UserWarning):
    """Input that was used, but not quite as given: numbers were rounded or records skipped."""


def suggestion(name: object, known: Iterable[object]) -> str:
    """Return ``"; did you mean ...?"`` with the known names nearest to `name`, or nothing."""
    wanted = str(name).strip().casefold()[:100]
    spellings = {str(other).casefold(): str(other) for other in islice(known, _MOST_NAMES_COMPARED)}
    near = difflib.get_close_matches(wanted, spellings, n=3)
    if len(wanted) >= 3:
        near += sorted(other for other in spellings if wanted in other and other not in near)[:3]
    return f"; did you mean {' or '.join(repr(spellings[other]) for other in near[:4])}?" if near else ""


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
