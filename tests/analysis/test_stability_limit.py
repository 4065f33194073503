import pytest

import pyomo_dea as dea
from pyomo_dea.analysis import margins, stability
from tests.samples import load


@pytest.mark.parametrize(("constant", "value"), [("MOST_LPS", 8), ("MOST_COLUMNS", 35)])
def test_stability_has_a_limit_that_can_be_raised(constant, value, monkeypatch):
    facets = dea.find_facets(load("example1"), "hull")
    monkeypatch.setattr(margins, constant, value)
    with pytest.raises(dea.LimitError, match=r"needs 9 exact LPs.*limit is 8\..*max_lps"):
        stability(facets)
    assert stability(facets, max_lps=9).efficient.sum() == 9
