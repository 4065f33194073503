"""Read a JSON file of facets, as ``facet_set`` writes it or as another program does.

``SavedFacets`` checks the file's form. Whether its facets are true is decided in ``verification``.
"""

import codecs
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import plain_values, with_bad_outputs
from pyomo_dea.errors import InputError, listing
from pyomo_dea.facets.facet_set import ANY_TECHNOLOGY_SCHEMA
from pyomo_dea.geometry import exact
from pyomo_dea.results import SCHEMA
from pyomo_dea.results.cells import in_words

_HOW_TO_SAVE = 'To write one: `save(find_facets(data), path="facets.json")`.'


@dataclass(frozen=True)
class Claim:
    """A facet as a file states it. Its kind and units may be left out."""

    v: tuple[int, ...]
    u: tuple[int, ...]
    t: tuple[int, ...]
    w: int
    kind: str | None
    dmus: tuple[str, ...] | None


class SavedFacets:
    """A JSON file of facets. Its form is checked, but it is not yet compared with any data."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"`path` must name a JSON file of facets, not a {type(path).__name__}.")
        self.path = path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser can raise)
        self.fields = fields = _read_json(path)
        if not isinstance(fields, dict) or not isinstance(fields.get("facets"), list):
            raise InputError(f'{path} is not a file of facets: it has no list "facets".', _HOW_TO_SAVE)
        schema = fields.get("schema", SCHEMA)
        if schema not in (SCHEMA, ANY_TECHNOLOGY_SCHEMA):
            known = f"{SCHEMA} and {ANY_TECHNOLOGY_SCHEMA}"
            raise InputError(f"{path} has schema {schema!r}, and this release reads schemas {known}.")
        self.model = str(fields.get("technology") or "")
        """The name of the user's model, or empty."""
        self.claims = [_claim(entry, f"{path}, facet {k}") for k, entry in enumerate(fields["facets"], 1)]

    def dataset(self) -> Dataset:
        """Return the units saved with the facets."""
        try:
            inputs = self.fields["inputs"]
            outputs = self.fields["outputs"]
            bad_outputs = self._names("bad_outputs", [])
            table = np.array(self.fields["data"], dtype=object)
            names, x, y, z = np.hsplit(table, [1, 1 + len(inputs), table.shape[1] - len(bad_outputs)])
            names = names[:, 0]
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(f"{self.path} does not hold its data in full. Give the data as well.") from None
        undesirable: dict[str, Any] = (
            {"bad_outputs": z, "bad_output_names": bad_outputs} if bad_outputs else {}
        )
        return Dataset(x, y, names=names, input_names=inputs, output_names=outputs, **undesirable)

    def has_data(self, data: Dataset) -> bool:
        """Tell whether the saved units are these, given that the columns agree."""
        saved = self.dataset()
        data = with_bad_outputs(data, saved.bad_output_names)
        return saved.names.equals(data.names) and plain_values(saved) == plain_values(data)

    def generators(self, signs: list[int]) -> tuple[tuple[int, ...], ...]:
        """Return the saved points and rays of a user's technology, as the generators of its cone."""
        generators = []
        try:
            for name, last in (("points", 1), ("rays", 0)):
                for row in self.fields[name]:
                    signed = [sign * Fraction(str(value)) for sign, value in zip(signs, row, strict=True)]
                    generators.append(tuple(exact.to_integers([*signed, last])))
            if not (self.fields["points"] and all(map(any, generators))):
                raise ValueError
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            raise InputError(
                f"{self.path} does not hold the points and rays of the model {self.model} in full.",
                "Give the model with `technology`.",
            ) from None
        return tuple(generators)

    def bad_outputs(self, data: Dataset, given: list[str]) -> list[str]:
        """Name the undesirable outputs of the facets. The data must have them, and ``given`` agree."""
        names = self._names("bad_outputs", given)
        if not set(names) <= set(data.bad_output_names) or (given and set(given) != set(names)):
            raise InputError(
                f"{self.path} has the undesirable outputs {listing(names, repr)}, and the data "
                f"{listing(given or data.bad_output_names, repr) or 'none'}.",
                f'Read the data with `bad_outputs="{",".join(names)}"`.',
            )
        return names

    def check_columns(self, data: Dataset, bad_outputs: Sequence[str]) -> None:
        """Refuse facets that are about other variables than the data's, with these undesirable outputs."""
        in_order = [name for name in data.bad_output_names if name in bad_outputs]
        sides = {
            "inputs": list(data.input_names),
            "outputs": list(data.output_names),
            "bad_outputs": in_order,
        }
        for side, names in sides.items():
            stated = self._names(side, names)
            if stated != names:
                raise InputError(
                    f"{self.path} has the {in_words(side).lower()} {listing(stated, repr)}, and the data "
                    f"{listing(names, repr)}.",
                    f'Choose the same columns, in the same order, with `{side}="{",".join(stated)}"`.',
                )
        expected = [len(names) for names in sides.values()]
        for k, claim in enumerate(self.claims, start=1):
            counts = [len(claim.v), len(claim.u), len(claim.t)]
            if counts != expected:
                shown = 3 if claim.t or in_order else 2
                have, need = (" + ".join(map(str, each[:shown])) for each in (counts, expected))
                raise InputError(
                    f"{self.path}, facet {k}: {have} coefficients do not fit {need} inputs and outputs."
                )

    def _names(self, side: str, default: list[str]) -> list[str]:
        names = self.fields.get(side, default)
        if not isinstance(names, list):
            raise InputError(f'{self.path}: "{side}" must be a list of names.')
        return [str(name) for name in names]


def _read_json(path: Path) -> Any:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        return json.loads(content)
    except ValueError as error:
        if content.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        raise InputError(
            f"{path} is not a JSON file, and facets are read from no other format.", _HOW_TO_SAVE
        ) from None


def _claim(entry: Any, place: str) -> Claim:
    try:
        if not all(isinstance(entry.get(name, []), list) for name in ("v", "u", "t", "dmus")):
            raise TypeError
        # Through text, so that 2.5 is refused and not cut to 2.
        v = tuple(int(str(c)) for c in entry["v"])
        u = tuple(int(str(c)) for c in entry["u"])
        t = tuple(int(str(c)) for c in entry.get("t", []))
        w = int(str(entry.get("w", 0)))
        dmus = tuple(map(str, entry["dmus"])) if "dmus" in entry else None
        return Claim(v, u, t, w, entry.get("kind"), dmus)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f'{place}: "v", "u" and any "t" must be lists of integers, "w" an integer, "dmus" a list.'
        ) from None
