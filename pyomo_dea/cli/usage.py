"""Help that lists flags in groups, and hints for the usual slips."""

import os
from collections import defaultdict
from itertools import takewhile
from pathlib import Path
from typing import Any

import click

from pyomo_dea.errors import InputError

SECTIONS = ("Options", "Modelling", "Reading", "Solving", "Writing")
TITLES = {"Modelling": "The model", "Reading": "Reading the data", "Writing": "Writing the result"}


class Command(click.Command):
    """One of our commands."""

    @classmethod
    def like(cls, plain: click.Command) -> "Command":
        """Take over a command that ``click.command`` made."""
        texts: dict[str, Any] = {name: getattr(plain, name) for name in ("help", "short_help", "epilog")}
        return cls(plain.name, callback=plain.callback, params=plain.params, **texts)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, {name: [] for name in SECTIONS})
        for flag in self.get_params(ctx):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx)):
                section = "Writing" if "--output" in flag.opts else vars(flag).get("section", "Options")
                sections[section].append(record)
        for name, records in sections.items():
            if records:
                with formatter.section(TITLES.get(name, name)):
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
        except InputError as error:
            error.args = (f"{error}\n{ctx.meta['hint']}".strip(),)
            raise
        if ctx.meta["hint"]:
            click.echo(ctx.meta["hint"], err=True)
        return code

    def _flags(self) -> dict[str, click.Option]:
        return {name: flag for flag in self.params if isinstance(flag, click.Option) for name in flag.opts}

    def _outputs_hint(self, words: list[str]) -> str:
        """Notice ``--output Pass``, which names a file and was probably meant to name a column."""
        flags, given = self._flags(), _values(words)
        if "--outputs" not in flags or "--outputs" in given:
            return ""
        named = [word for word in given.get("--output", []) if not Path(word).suffix and os.sep not in word]
        if not named or named[0] != given["--output"][0] or "--output" not in flags:
            return ""
        if flags["--output"].metavar == "FOLDER":
            return ""
        return f"--output names the file to write. To choose output columns, use --outputs {','.join(named)}"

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
    found = {}
    for k, word in enumerate(words):
        if word.startswith("--"):
            name, _, value = word.partition("=")
            found[name] = [value] * bool(value) + list(takewhile(lambda w: w[:1] != "-", words[k + 1 :]))
    return found
