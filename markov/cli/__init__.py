"""The `markov` command. Commands import the library when they run, so that help comes at once."""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module
from pkgutil import iter_modules

import typer

from markov import __version__
from markov.cli import commands

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _add_commands() -> None:
    names = sorted(module.name for module in iter_modules(commands.__path__))
    for name in dict.fromkeys(["run", "check", "example", *names]):
        for label, command in import_module(f"{commands.__name__}.{name}").COMMANDS.items():
            app.command(label)(command)


_add_commands()


def _show_version(asked: bool) -> None:
    if asked:
        print(f"markov {__version__}")
        raise typer.Exit


@app.callback()
def _markov(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Markov cohort models for health economics.

    Try: markov run ethiopia-pneumonia
    """


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # Searching the libraries' objects for garbage, on import and on exit, costs half a second.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Labels come in any script, whatever the code page of a pipe on Windows.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            app(arguments, prog_name="markov")
        except ValueError as error:
            from lifetables.errors import InputError

            if not isinstance(error, InputError):
                raise
            print(error, file=sys.stderr)
            sys.exit(BAD_INPUT)
        except MemoryError:
            print("The result is over the memory limit. Ask for less of it.", file=sys.stderr)
            sys.exit(BAD_INPUT)
