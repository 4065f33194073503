import json
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from pyomo_dea.cli import main
from tests import needs

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Tables fit themselves to COLUMNS, which a shell or a parallel test run may set."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(params=["highs", "glpk", "cbc", "gurobi"])
def solver(request):
    """Each tested solver in turn."""
    return needs.solver(request.param)


@pytest.fixture
def run(capfd):
    """Run the command in this process. Returns its exit code, output and notices."""

    def run(*words):
        code = main([str(word) for word in words])
        return Finished(code, *capfd.readouterr())

    return run


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)
