import pytest

import pyomo_dea as dea
from pyomo_dea.synthetic import generate

INPUTS = ["Employees", "Guest_rooms", "Area_F&B", "Operating_cost"]
OUTPUTS = ["Room_revenue", "F&B_revenue", "Other_revenue"]


@pytest.fixture(scope="session")
def hotels():
    """Invented units with long names, and columns from hundreds to thousands of millions."""
    x, y = generate(14, 4, 3)
    return dea.Dataset(
        (x * [7, 5, 31, 12_345_678]).round(),
        (y * [7_654_321, 9_876_543, 1_234_567]).round(),
        names=[f"Grand Hotel {k}" for k in range(14)],
        input_names=INPUTS,
        output_names=OUTPUTS,
    )


@pytest.fixture(scope="session")
def hotel_scores(hotels):
    return dea.evaluate(hotels, "vrs", scale=True)


@pytest.fixture(scope="session")
def hotel_facets(hotels):
    return dea.find_facets(hotels, "hull", rts="vrs")


@pytest.fixture
def saved(tmp_path):
    """Save a result under an extension, and return the text."""

    def saved(result, extension, **arguments):
        dea.save(result, path := tmp_path / f"result.{extension}", **arguments)
        return path.read_text(encoding="utf-8")

    return saved
