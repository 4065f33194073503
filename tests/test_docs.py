"""The manual's examples run, its links lead somewhere, and it names the whole public surface."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import click
import pytest

import pyomo_dea as dea
from pyomo_dea.cli import command
from tests import needs
from tests.samples import ROOT

PAGES = {
    page.relative_to(ROOT).as_posix(): page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"^```(python|pycon|console|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?pyomo-dea (.*)\n((?:(?!\$ |pyomo-dea ).*\n)*)", re.MULTILINE)
FIELDS = re.compile(r"^\| Of (?:an? )?`(\w+)`.*\n((?:\|.*\n)+)", re.MULTILINE)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def run_python(body, names):
    """A block that starts with a comment such as ``# mine.py`` is a file for the reader to save."""
    if file := re.match(r"# (\w+\.py)\n", body):
        Path(file[1]).write_text(body, encoding="utf-8")
    else:
        exec(body, names)


def run_session(body, names):
    example, report = doctest.DocTestParser().get_doctest(body, names, "example", None, 0), []
    failed, _ = doctest.DocTestRunner(optionflags=LOOSELY).run(example, out=report.append, clear_globs=False)
    assert not failed, "".join(report)
    names.update(example.globs)


def run_commands(body, run, *, shows_output):
    commands = COMMAND.findall(body.replace("\\\n", ""))
    assert commands, body
    for line, shown in commands:
        code, out, err = run(*shlex.split(line))
        assert code == 0, err
        assert not shows_output or doctest.OutputChecker().check_output(shown, out, LOOSELY), out


@pytest.mark.parametrize("name", [name for name in PAGES if BLOCK.search(text_of(name))])
def test_examples(name, run, tmp_path, monkeypatch):
    blocks = BLOCK.findall(text_of(name))
    code = "".join(body for _, body in blocks)
    if "plot" in code:
        needs.module("matplotlib").use("agg")
    for solver in set(re.findall(r"\b(glpk|cbc|gurobi)\b", code)):
        needs.solver(solver)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    names = {}
    for language, body in blocks:
        if language == "python":
            run_python(body, names)
        elif language == "pycon":
            run_session(body, names)
        else:
            run_commands(body, run, shows_output=language == "console")


def test_the_calls_beside_those_of_other_programs_run():
    X, Y, ID, TIME = [[3, 5], [2, 4], [6, 6], [3, 2]], [1, 3, 3, 1], list("ABAB"), [1, 1, 2, 2]
    data, panel = dea.Dataset(X, Y), dea.Dataset(X, Y, names=ID, periods=TIME)
    names = {"dea": dea, "data": data, "panel": panel, "X": X, "Y": Y, "ID": ID, "TIME": TIME}
    calls = re.findall(r"` \| `(dea\.[^`]*\)[^`]*)`", text_of("docs/coming-from.md"))
    assert len(calls) > 20
    for call in calls:
        assert eval(call.replace("2000", "50"), names, {"X0": X, "Y0": Y}) is not None, call


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(name)):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    models = text_of("docs/models/README.md")
    for name, page in PAGES.items():
        if name not in ("README.md", "docs/index.md"):
            assert f"({name})" in text_of("README.md") or f"({page.name})" in models, name


@pytest.mark.parametrize("module", ["", "models", "analysis", "plot"])
def test_every_public_name_is_documented(module):
    module = getattr(dea, module) if module else dea
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert re.search(rf"`{name}[`(]", text_of("docs/api.md")), name


def test_every_promised_field_exists():
    """Each table of fields in api.md starts with "Of a `Class`", and has the fields in its first column."""
    bank = dea.load_example("bank")
    panel = dea.Dataset([2, 4, 2, 4], [2, 2, 3, 6], names=list("ABAB"), periods=[1, 1, 2, 2])
    facets, scores = dea.find_facets(dea.load_example("example1")), dea.evaluate(bank)
    results = [bank, dea.inspect(bank), facets, facets[0], facets.steps, scores, scores.work]
    results += [dea.solve(dea.models.ccr_input, bank), dea.malmquist(panel), dea.diagnose(facets.data)]
    results += [study(bank, replicates=20, seed=1) for study in (dea.bootstrap, dea.returns_to_scale_test)]
    tables = dict(FIELDS.findall(text_of("docs/api.md")))
    assert set(tables) == {type(result).__name__ for result in results}
    for result in results:
        first_column = " ".join(row.split("|")[1] for row in tables[type(result).__name__].splitlines())
        for field in re.findall(r"`(\w+)(?:\([^`]*\))?`", first_column):
            assert hasattr(result, field), field


def test_every_command_and_flag_is_documented():
    manual, context = text_of("docs/cli.md"), click.Context(command)
    for name in command.list_commands(context):
        assert re.search(rf"`{name}[` ]", manual), name
        pages = manual + (text_of("docs/bench.md") if name == "bench" else "")
        for flag in command.get_command(context, name).params:
            if flag.opts[0].startswith("--") and not flag.hidden:
                assert re.search(rf"{flag.opts[0]}(?![\w-])", pages), (name, flag.opts[0])
