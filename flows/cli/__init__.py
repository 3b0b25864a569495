"""The command line. Each command imports what it needs when it runs, so that `--help` answers at once."""

import gc
import os
import sys
from collections.abc import Callable
from typing import Literal

from cyclopts import App, CycloptsError, Parameter
from pydantic import ValidationError

from flows.cli import checking, correcting, fitting, inspecting, modules, queries, service, viewing
from flows.cli.output import json_line, say, unless_pipe_closes
from flows.config.options import as_flags
from pvcore.errors import PvcharError, UsageError
from pvcore.version import __version__

app = App(
    name="pvchar",
    help="Diode-model parameters from I-V curves and datasheets, with their statistics, kept in SQL.",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    help_format="plaintext",
    suppress_keyboard_interrupt=False,
    result_action="return_value",
)


def help(command: str | None = None, /) -> int:
    """Show the commands, or one command's options."""
    if command is not None and command not in app:
        raise UsageError(f'there is no command "{command}": `pvchar help` lists them')
    app.help_print([command] if command else [])
    return 0


def completion(shell: Literal["bash", "zsh", "fish", "powershell"], /) -> int:
    """Print a script that completes commands and options.

    For bash, put this line in ~/.bashrc: eval "$(pvchar completion bash)"
    """
    print(app.generate_completion(prog_name="pvchar", shell=shell))
    return 0


_COMMANDS: tuple[Callable[..., int], ...] = (
    fitting.fit,
    inspecting.inspect,
    fitting.ingest,
    fitting.refit,
    fitting.ensemble,
    fitting.calibrate,
    modules.predict,
    modules.export,
    queries.sql,
    queries.history,
    checking.check,
    checking.compare,
    queries.report,
    viewing.view,
    correcting.device,
    correcting.remove,
    service.serve,
    service.trigger,
    help,
    completion,
)
for place, command in enumerate(_COMMANDS):
    app.command(command, sort_key=place)


def run(arguments: list[str]) -> int:
    """Run a command. Returns 0 if everything was used, 1 if something was refused or failed, 2 for a wrong call."""
    status = 0
    try:
        with unless_pipe_closes():
            status = app(arguments, exit_on_error=False, print_error=False) or 0
    except CycloptsError as error:
        error.verbose = False
        cause = as_flags(error.__cause__) if isinstance(error.__cause__, ValidationError) else error
        called = f"pvchar {arguments[0]}" if arguments[0] in app else "pvchar"
        say(f"pvchar: {cause}\nSee `{called} --help`.")
        return 2
    except (PvcharError, OSError) as error:
        message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
        say(f"pvchar: {message}")
        if "--json" in arguments and not isinstance(error, UsageError):
            print(json_line({"status": "failed", "message": message}))
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        say("pvchar: interrupted. What was stored so far is kept.")
        return 130
    return status


def main() -> None:
    # The kernels do their own threading. Idle BLAS threads would spin on the cores that they need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 20, 100)  # imports and chunks make many objects and little cyclic garbage
    sys.setswitchinterval(0.001)  # the threads that wait on SQLite and on kernels need Python only briefly
    for stream in (sys.stdout, sys.stderr):
        encoding = None if stream.isatty() else "utf-8"  # a terminal keeps its own
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    gc.freeze()  # or the interpreter would spend a second collecting it all before it exits
    sys.exit(status)
