"""What users are used to typing, and the messages that they get."""

import logging
import re
from dataclasses import replace

import pytest

import pyomo_dea as dea
from pyomo_dea import reproduce
from pyomo_dea.cli import command
from pyomo_dea.cli.messages import with_flags
from pyomo_dea.errors import Message, choose
from pyomo_dea.scoring import find_measure
from pyomo_dea.scoring.measure import Option, register, unregister
from tests.samples import ROOT, path_of

BANK = path_of("bank")


@pytest.mark.parametrize(
    ("rts", "orientation", "meant"),
    [
        ("CCR", "IN", ("crs", "input")),
        ("bcc", "out", ("vrs", "output")),
        ("drs", "Input", ("nirs", "input")),
        ("IRS", "output", ("ndrs", "output")),
    ],
)
def test_synonyms(rts, orientation, meant, run):
    words = ("--rts", rts, "--orientation", orientation, "--format", "JSON")
    document = run("scores", path_of("example1"), *words).json()
    assert (document["rts"], document["orientation"]) == meant


def test_a_synonym_must_mean_one_of_the_choices():
    assert choose("format", "TeX", ["csv", "latex"]) == "latex"
    with pytest.raises(dea.InputError, match="`rts` must be one of crs, vrs, not 'drs'"):
        choose("rts", "drs", ["crs", "vrs"])


@pytest.mark.parametrize(
    ("python", "typed"),
    [
        ('Use `rts="vrs"` or `super_efficiency`.', "Use --rts vrs or --super."),
        ("`slacks=False`, `drop_incomplete=True`, `jobs=2`", "--no-slacks, --drop-incomplete, --jobs 2"),
        ('`inputs=["a", "b"]`, `names=""`, `executor`', '--inputs a,b, --names "", --scheduler'),
        ("Unit '`it`' has no `max_facets`.", "Unit '`it`' has no `max_facets`."),
    ],
)
def test_arguments_become_flags(python, typed):
    assert with_flags(python, command.commands["scores"]) == typed


def test_a_notice_names_flags_and_comes_once(run, monkeypatch):
    def find(*_, **__):
        for _ in range(2):
            logging.getLogger("pyomo_dea.facets").warning("Try `max_facets`.")
        raise dea.InputError('Use `method="hull"`.')

    monkeypatch.setattr(dea, "find_facets", find, raising=False)
    err = run("facets", BANK).err
    assert (err.count("Try --max-facets."), err.splitlines()[-1]) == (1, "Error: Use --method hull.")


@pytest.mark.parametrize(
    ("words", "code", "hint"),
    [
        ([BANK, "--output", "loans"], 2, "--outputs loans"),
        ([BANK, "--output", "loans", "charge"], 2, "--outputs loans,charge"),
        ([BANK, "--output=loans", "--format", "csv"], 0, "--outputs loans"),
        ([BANK, "--inputs", "staff", "space"], 2, "--inputs staff,space"),
        (["--inputs", "staff,", "space", BANK], 2, "--inputs staff,space"),
        ([path_of("example1"), "--unit", "d3"], 2, "Did you mean 'D3'?"),
    ],
)
def test_slips_get_a_hint(words, code, hint, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = run("facets", *words)
    assert (finished.code, finished.err.rstrip().endswith(hint)) == (code, True)


def test_help_groups_the_flags(run):
    sections = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", run("facets", "--help").out, re.MULTILINE))
    expected = {
        "Options": "--kind",
        "The technology": "--rts",
        "Reading the data": "--sheet",
        "Solving": "--jobs",
    }
    assert all(flag in sections[title] for title, flag in expected.items())
    assert "--digits" in sections["Writing the result"]
    assert "\nDrawing:\n  --size" in run("plot", "--help").out


@pytest.fixture
def staged():
    """Register a measure with an option that no flag of the package stands for."""
    additive = find_measure("additive")
    register(replace(additive, name="staged", options=[*additive.options, Option("stage_weights")]))
    yield
    unregister("staged")


def test_a_registered_option_is_in_the_help_and_is_a_flag_in_messages(staged, run):
    assert "--stage-weights" in run("scores", "--help").out
    assert "--stage-weights" not in run("facets", "--help").out
    assert "--stage-weights" in run("scores", BANK, "--model", "sbm", "--stage-weights", "2,1").err
    message = Message("The stages differ.", 'Give `stage_weights="2,1"`.')
    assert with_flags(message, command.commands["scores"]) == "The stages differ. Give --stage-weights 2,1."
    assert with_flags(message, command.commands["facets"]) == "The stages differ."


def test_reproduce_counts_errata_as_the_manual_does(run):
    manual = (ROOT / "docs/errata.md").read_text(encoding="utf-8")
    printed = manual.partition("## Errata in the examples")[2].partition("\n## ")[0]
    numbered = {int(n): title for n, title in re.findall(r"^### (\d)\. (.*)", printed, re.MULTILINE)}
    assert numbered == reproduce.ERRATA
    assert f"show {len(numbered)} known errata" in run("reproduce").out


def test_help_cuts_no_commands_sentence_short(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert "..." not in run("--help").out.partition("Commands:")[2]


def test_an_argument_becomes_a_flag_by_any_of_its_spellings():
    assert with_flags('Use `solver="glpk"`.', command.commands["bench"]) == "Use --solvers glpk."


def test_a_flag_with_no_effect_gets_a_notice(run):
    assert (
        "no effect on an .ine file" in run("facets", "example:example1", "--format", "ine", "--digits", 3).err
    )
    assert "--sheet has no effect without a FILE" in run("bench", "--sheet", "a", "--solvers", "nobody").err
