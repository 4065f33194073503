"""The ``pyomo-dea`` command. Start at ``main``; the commands themselves are in the other files.

Throughout this package, a function imports the library only when it runs, so that ``--help`` starts at once.
"""

import io
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import click

from pyomo_dea import progress
from pyomo_dea.cli import analyse, bench, diagnose, facets, plot, scores
from pyomo_dea.cli.messages import Notices, with_flags
from pyomo_dea.cli.options.model_flags import declared_flags
from pyomo_dea.errors import DEAError, InputError, Message
from pyomo_dea.output.files import standard_output
from pyomo_dea.version import __version__

_COMMANDS = (  # in the order of the help
    facets.facets,
    diagnose.diagnose,
    scores.scores,
    scores.malmquist,
    scores.bootstrap,
    scores.rts_test,
    scores.inspect,
    analyse.analyse,
    plot.plot,
    plot.report,
    facets.verify,
    facets.reproduce,
    bench.bench,
    bench.export,
    bench.solvers,
)
_SECTIONS = ("Options", "Modelling", "Assuming", "Reading", "Solving", "Writing")
_TITLES = {
    "Modelling": "The model",
    "Assuming": "The technology",
    "Reading": "Reading the data",
    "Writing": "Writing the result",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0, 2 for bad input or usage, 130 after Ctrl-C, and 1 for any other failure."""
    sys.set_int_max_str_digits(0)  # exact coefficients can be very long
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    log, notices = logging.getLogger("pyomo_dea"), Notices()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    try:
        code = command.main(arguments, "pyomo-dea", standalone_mode=False)
        with standard_output():
            return code or 0
    except (_ReaderLeft, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the final flush would complain
        return 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return _fail("Interrupted.", 130)
    except (DEAError, OSError) as error:
        return _fail(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("PYOMO_DEA_DEBUG"):
            raise
        return _fail(f"Error: {error!r}. Set PYOMO_DEA_DEBUG=1 for the traceback.", 1)
    finally:
        log.removeHandler(notices)
        log.setLevel(logging.NOTSET)


def _fail(message: str, code: int) -> int:
    click.echo(message, err=True)
    return code


class _Command(click.Command):
    """A command with its flags in sections, hints on common slips, and errors that name its flags."""

    def __init__(self, plain: click.Command) -> None:
        super().__init__(plain.name, callback=plain.callback, params=plain.params, help=plain.help)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), *declared_flags(self.params)]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, {name: [] for name in _SECTIONS})
        for flag in self.get_params(ctx):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx)):
                section = "Writing" if "--output" in flag.opts else getattr(flag, "section", "Options")
                sections[section].append(record)
        for name, records in sections.items():
            if records:
                with formatter.section(_TITLES.get(name, name)):
                    formatter.write_dl(records)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = list(args)
        ctx.meta["hint"] = self._outputs_hint(words)
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            if hint := ctx.meta["hint"] or self._commas_hint(words):
                raise click.UsageError(f"{error.format_message()}\n{hint}", ctx) from None
            raise

    def invoke(self, ctx: click.Context) -> Any:
        try:
            code = super().invoke(ctx)
        except DEAError as error:
            text = with_flags(error.message, self)
            if ctx.meta["hint"] and isinstance(error, InputError):
                text += f"\n{ctx.meta['hint']}"
            error.message = Message(text)
            raise
        if ctx.meta["hint"]:
            click.echo(ctx.meta["hint"], err=True)
        return code

    def _flags(self) -> dict[str, click.Option]:
        return {name: flag for flag in self.params if isinstance(flag, click.Option) for name in flag.opts}

    def _outputs_hint(self, words: list[str]) -> str:
        """Notice ``--output Pass``, which names a file and was probably meant to name a column."""
        flags, given = self._flags(), _values(words)
        if "--outputs" not in flags or "--outputs" in given or flags["--output"].metavar == "FOLDER":
            return ""
        names = [word for word in given.get("--output", []) if not Path(word).suffix and os.sep not in word]
        if not names or names[0] != given["--output"][0]:
            return ""
        return f"--output names the file to write. To choose output columns, use --outputs {','.join(names)}"

    def _commas_hint(self, words: list[str]) -> str:
        """Notice ``--inputs a b``."""
        flags = self._flags()
        for name, values in _values(words).items():
            items = [
                word.strip(",") for word in values if not Path(word).is_file() and "example:" not in word
            ]
            if name in flags and "," in (flags[name].metavar or "") and len(items) > 1:
                return f"Separate the names with commas and no spaces: {name} {','.join(filter(None, items))}"
        return ""


def _values(words: list[str]) -> dict[str, list[str]]:
    """Return, for each long flag, the words between it and the next flag."""
    values = {}
    for k, word in enumerate(words):
        if word.startswith("--"):
            name, _, attached = word.partition("=")
            following = list(takewhile(lambda later: not later.startswith("-"), words[k + 1 :]))
            values[name] = [attached, *following] if attached else following
    return values


class _Group(click.Group):
    """All the commands. It shows progress, and leaves it to ``main`` to end an interrupted command."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):  # click would cut a sentence that is longer than the line
            formatter.write_dl([(name, each.get_short_help_str(200)) for name, each in self.commands.items()])

    def invoke(self, ctx: click.Context) -> object:
        try:
            with progress.shown():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise _ReaderLeft from None
        except KeyboardInterrupt:
            raise click.Abort from None


class _ReaderLeft(Exception):
    """Standard output was closed. click would turn the original error into a failure."""


@click.group(
    cls=_Group,
    commands=[_Command(plain) for plain in _COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110, "show_default": True},
)
@click.version_option(__version__, prog_name="pyomo-dea")
def command() -> None:
    """Exact facets and scores for Data Envelopment Analysis.

    \b
    Try:  pyomo-dea reproduce
          pyomo-dea facets example:bank
          pyomo-dea scores FILE --inputs staff,space --outputs loans
    """
