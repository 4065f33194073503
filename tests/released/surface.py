"""What a version offers: its names, signatures, flags, and the fields of its files.

To record a release, run this file with that release first on the path. ``files/`` is from 0.1.0 (8992eaf):

    PYTHONPATH=path/to/release python tests/released/surface.py
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
from pathlib import Path

import click

import pyomo_dea as dea
from pyomo_dea import cli

FILES = Path(__file__).with_name("files")
EXAMPLE = Path(__file__).parents[2] / "data" / "example2.csv"
ANALYSES = "points weight-ranges trade-offs trade-off-ranges stability faces targets extended"
RUNS = [
    "facets DATA",
    "facets DATA --rts vrs",
    "scores DATA",
    "scores DATA --rts vrs --orientation output --scale",
    "scores DATA --super --no-slacks",
    "scores DATA --reference DATA --epsilon 1e-6",
    "verify DATA WRONG",
    "reproduce",
    "solvers",
    "analyse weights DATA --unit D1 --rts vrs",
    *(f"analyse {what} DATA" for what in ANALYSES.split()),
]
WRITES = [f"{run} --format {format}" for run in RUNS for format in ("csv", "json")]
WRITES += ["facets DATA --steps --format json"]
INTERNAL = {"stopped", "timed_out"}  # of Solver, for the backends
BENCH = "bench --solvers highs --sizes 12 --dimensions 1+1"


def public_names():
    """Yield each public object under its dotted name, and the members of each class."""
    for prefix, module in [("", dea), *((f"{m}.", getattr(dea, m)) for m in ("models", "analysis", "plot"))]:
        for name in module.__all__:
            yield prefix + name, (found := getattr(module, name))
            if inspect.isclass(found) and not issubclass(found, Exception):
                annotated = {member for base in found.__mro__ for member in inspect.get_annotations(base)}
                for member in sorted({*dir(found), *annotated} - INTERNAL):
                    if member[0] != "_" or member in ("__len__", "__iter__", "__getitem__", "__bool__"):
                        yield f"{name}.{member}", getattr(found, member, None)


def parameters(found):
    """List the name, kind and default of each parameter. Results are made by the package alone."""
    is_result = dataclasses.is_dataclass(found) and found is not dea.Solver
    if not callable(found) or is_result or (inspect.isclass(found) and issubclass(found, Exception)):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(found).parameters.values()
    ]


def flags(name):
    """Give each spelling of a command's flags: whether it takes a value, repeats, and its choices."""
    command = cli.command.get_command(click.Context(cli.command), name)
    return {
        spelling if isinstance(flag, click.Option) else f"argument {place}": {
            "takes_value": not getattr(flag, "is_flag", False),
            "repeats": flag.multiple,
            "required": flag.required,
            "choices": list(getattr(flag.type, "choices", [])),
        }
        for place, flag in enumerate(command.params, start=1)
        for spelling in flag.opts + flag.secondary_opts
    }


def written(line):
    """Run a command, and return what it writes."""
    paths = {"DATA": str(EXAMPLE), "WRONG": str(FILES / "wrong.json")}
    with contextlib.redirect_stdout(io.StringIO()) as out:
        code = cli.main([paths.get(word, word) for word in shlex.split(line)])
    assert code == line.startswith("verify"), line
    return out.getvalue()


def fields(line):
    """Give the fields that a command writes, in order: a CSV's columns, or the keys at each place in JSON."""
    text = written(line)
    return {"": text.partition("\n")[0].split(",")} if "csv" in line else dict(_keys(json.loads(text), ""))


def _keys(value, place):
    if isinstance(value, list) and value:
        yield from _keys(value[0], place)
    elif isinstance(value, dict) and not place.endswith("/peers"):  # whose keys are units, not fields
        yield place, list(value)
        for key, part in value.items():
            yield from _keys(part, f"{place}/{key}")


def record():
    """Write ``files/`` with the version that is imported."""
    data = dea.Dataset([[1, "1/3"], ["0.1", 4], [3, 3]], [2, "7/3", 1], names=["Å", "=B", "3"])
    dea.save(dea.find_facets(data, rts="vrs"), FILES / "fractions.json")
    dea.save(facets := dea.find_facets(dea.read_data(EXAMPLE), "paper"), FILES / "steps.json", steps=True)
    dea.save(facets.through("D1"), FILES / "part.json")
    (FILES / "wrong.json").write_text('{"facets": [{"v": [1, 1], "u": [1, 1]}]}\n')
    for path in (FILES / "bench.csv", FILES / "bench.json"):
        path.unlink(missing_ok=True)
        written(f"{BENCH} --output {shlex.quote(str(path))}")
    parts = {
        "signatures": {name: parameters(found) for name, found in public_names()},
        "flags": {name: flags(name) for name in cli.command.commands},
        "fields": {line: fields(line) for line in WRITES},
    }
    for part, entries in parts.items():
        lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        (FILES / f"{part}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    record()
