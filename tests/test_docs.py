"""The manual's examples run, its links lead somewhere, and it names the whole public surface."""

import doctest
import re
import shlex
import shutil

import pytest

import pyomo_dea as dea
from pyomo_dea.cli import command
from tests import needs
from tests.samples import ROOT

PAGES = {
    str(page.relative_to(ROOT)): page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"^```(python|pycon|console|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in PAGES if BLOCK.search(text_of(name))])
def test_examples(name, run, tmp_path, monkeypatch):
    if "plot" in "".join(body for _, body in BLOCK.findall(text_of(name))):
        needs.module("matplotlib").use("agg")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, body in BLOCK.findall(text_of(name)):
        if language == "python":
            exec(body, names)
        elif language == "pycon":
            example, report = doctest.DocTestParser().get_doctest(body, names, name, name, 0), []
            failed = (
                doctest.DocTestRunner(optionflags=LOOSELY)
                .run(example, out=report.append, clear_globs=False)
                .failed
            )
            assert not failed, "".join(report)
            names = example.globs
        else:
            for line, shown in re.findall(
                r"^(?:\$ )?pyomo-dea (.*)\n((?:(?!\$ |pyomo-dea ).*\n)*)", body, re.MULTILINE
            ):
                code, out, err = run(*shlex.split(line))
                assert code == 0, err
                assert language == "sh" or doctest.OutputChecker().check_output(shown, out, LOOSELY), out


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(name)):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_is_documented():
    pages = {dea: "api", dea.models: "models/README", dea.analysis: "analysis", dea.plot: "pictures"}
    for module, page in pages.items():
        for name in module.__all__:
            assert getattr(module, name)
            assert f"`{name}" in text_of(f"docs/{page}.md")


def test_every_flag_is_documented():
    manual = text_of("docs/cli.md") + text_of("docs/bench.md")
    flags = {flag.opts[0] for each in command.commands.values() for flag in each.params}
    assert not [flag for flag in flags if flag.startswith("--") and flag not in manual]
