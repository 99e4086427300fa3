"""The command line. Commands import what they need when they run, so that ``--help`` answers at once."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import typer

from milp_interdict.cli import checking, demand, fortify, generate, questions, research, retiming
from milp_interdict.cli.files import guarded
from milp_interdict.cli.options import with_groups
from milp_interdict.cli.terminal import BAD_INPUT, INTERRUPTED, tell
from milp_interdict.model.errors import InputError, InputWarning

app = typer.Typer(
    help="Which connections, within a budget, hurt a traveller from source to target most?",
    epilog="\b\nTry:\n  milp-interdict solve example --source Harbour --target Airport --objective sd --budget 2",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    questions.solve,
    questions.evaluate,
    questions.frontier,
    questions.cheapest,
    fortify.fortify,
    demand.rank,
    demand.disrupt,
    retiming.retime,
    checking.verify,
    checking.certify,
    questions.info,
    research.theorems,
    research.experiment,
):
    app.command()(guarded(with_groups(command)))
app.add_typer(generate.app, name="generate")


def run(arguments: Sequence[str]) -> int:
    """Carry out a command and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            return int(app(list(arguments) or ["--help"], prog_name="milp-interdict", standalone_mode=False) or 0)
        except InputError as error:
            tell(f"error: {error}")
        except (KeyboardInterrupt, typer.Abort):
            return INTERRUPTED
        except MemoryError:
            tell("error: out of memory")
        except Exception as error:
            if not hasattr(error, "format_message"):  # Typer does not export the class of its usage errors
                raise
            tell(f"error: {error.format_message()}")
    return BAD_INPUT


def main() -> None:
    """The entry point of ``milp-interdict``."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    with suppress(BrokenPipeError):  # whoever reads the output, such as head, has had enough
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)  # neither waits for a HiGHS that is still winding down nor spends time tearing down
