"""Writing and checking a VIPR file. Its opening comments hold the result and our own steps, paths included.

To check a file is to check those steps, and that every other line is what they give.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import filterfalse, islice, takewhile
from pathlib import Path
from typing import Any

from milp_interdict.model.errors import InputError
from milp_interdict.verification.formats import TREE
from milp_interdict.verification.proofs.program import Bound, PathProgram
from milp_interdict.verification.proofs.vipr_derivations import ViprTranslator
from milp_interdict.verification.shapes import conform
from milp_interdict.verification.verdict import Refuted, require

_SIGNATURE = "% milp-interdict proof, format 1"
_MIDDLE = "RTP infeas", "SOL 0"
_LONGEST_LINE = 100_000_000


def write(
    file: Path, bound: Bound, result: Mapping[str, Any], heading: Mapping[str, Any], steps: Callable[[], Iterable[Any]]
) -> None:
    """Write the proof of a saved result's bound, holding only a part of it in memory at a time."""
    with file.open("w", encoding="ascii") as out, tempfile.TemporaryFile("w+", dir=file.parent) as derived:
        print(_SIGNATURE, _comment(result), _comment(heading), sep="\n", file=out)
        for step in steps():
            print(_comment(step), file=out)
        translator = ViprTranslator(
            PathProgram(bound, heading),
            (step for step in steps() if step[0] in ("path", "timed")),
            lambda line: print(line, file=out),
            lambda line: print(line, file=derived),
        )
        print(*translator.opening(), sep="\n", file=out)
        translator.check(steps())
        print(*_MIDDLE, f"DER {translator.derived}", sep="\n", file=out)
        derived.seek(0)
        shutil.copyfileobj(derived, out)


def is_one(result: object) -> bool:
    """Return whether this names a file that is meant to be a proof."""
    is_path = isinstance(result, os.PathLike) or (isinstance(result, str) and not result.lstrip().startswith("{"))
    return is_path and str(result).lower().endswith(".vipr")


def result_in(file: Path) -> str:
    """Return the JSON of the result that a file proves."""
    with closing(_lines(file)) as lines:
        next(lines)
        line = next(lines, "")
        if not line.startswith("% {"):
            raise InputError(f"{file} is damaged: its second line does not hold a result")
        return line.removeprefix("%")


def check(file: Path, bound: Bound) -> None:
    """Refute a file unless it proves this bound, both by our rules and as a VIPR checker reads it."""
    # The steps, the constraints and the derivations are read side by side, each from its own place in the file.
    with closing(_lines(file)) as comments, closing(_lines(file)) as con, closing(_lines(file)) as der:
        derived = _count_derivations(file)
        heading = _parsed(next(islice(comments, 2, None), ""))  # after the signature and the result
        conform(heading, TREE, "the proof's heading")
        steps = (_parsed(line) for line in takewhile(_is_comment, comments))
        constraints = filterfalse(_is_comment, con)
        for line in der:
            if line.startswith("DER "):
                break

        program = PathProgram(bound, heading)
        translator = ViprTranslator(program, _rows_in(file), partial(_expect, constraints), partial(_expect, der))
        is_same_program = all(next(constraints, "").split() == line.split() for line in translator.opening())
        require(is_same_program, "the file's variables, costs or budget are not those of this problem")
        translator.check(steps)
        expected = [line.split() for line in (*_MIDDLE, f"DER {derived}")]
        found = [line.split() for line in islice(constraints, len(expected))]
        require(found == expected and derived == translator.derived, "the file has lines that its steps do not give")


def _expect(lines: Iterator[str], true: str) -> None:
    """Refute a file unless its next line is this one, but for spacing."""
    stated = next(lines, "")
    if stated != true and stated.split() != true.split():
        raise Refuted(f"gives the line {true[:40]!r}, but the file has {stated[:40]!r}")


def _is_comment(line: str) -> bool:
    return line.startswith("%")


def _rows_in(file: Path) -> Iterator[Any]:
    """Yield the steps that state a row."""
    with closing(_lines(file)) as lines:
        for line in takewhile(_is_comment, lines):
            if line.startswith(('% ["path"', '% ["timed"')):
                yield _parsed(line)


def _count_derivations(file: Path) -> int:
    """Count them, which refuses a file that is cut short without checking it."""
    with closing(_lines(file)) as lines:
        announced = None
        for line in lines:
            if line.startswith("DER "):
                announced = line.split()[1:]
                break
        derived = sum(1 for _ in lines)
    require(announced == [str(derived)], f"{file.name} is cut short or damaged: its derivations are not all there")
    return derived


def _lines(file: Path) -> Generator[str, None, None]:
    """Yield the lines that are not blank."""
    try:
        with file.open(encoding="utf-8-sig", errors="replace") as stream:
            if stream.readline(len(_SIGNATURE) + 10).strip() != _SIGNATURE:
                raise InputError(f"{file} is no proof that --proof wrote: its first line is not {_SIGNATURE!r}")
            yield _SIGNATURE
            while line := stream.readline(_LONGEST_LINE):
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"{file} is damaged: a line has over {_LONGEST_LINE:,} characters")
                if line := line.strip():
                    yield line
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None


def _comment(content: object) -> str:
    return "% " + json.dumps(content, separators=(",", ":"), allow_nan=False)


def _parsed(comment: str) -> Any:
    try:
        return json.loads(comment.removeprefix("%"))
    except (ValueError, RecursionError):
        raise Refuted(f"the file is damaged at the comment {comment[:40]!r}") from None
