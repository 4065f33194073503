"""The JSON form of a FacetSet, schema 1. It holds the data too, so it opens alone and can be proved again."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import plain_values
from pyomo_dea.description import SCHEMA
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet


def to_document(facets: FacetSet) -> dict[str, Any]:
    """Describe a FacetSet in JSON's types. Coefficients are strings, because they outgrow 64 bits."""
    data = facets.data
    return {
        "schema": SCHEMA,
        "inputs": data.input_names,
        "outputs": data.output_names,
        "rts": facets.rts,
        "method": facets.method,
        "proved": facets.proved,
        "facets": [
            {
                "number": facet.number,
                "kind": facet.kind,
                "v": list(map(str, facet.v)),
                "u": list(map(str, facet.u)),
                "w": str(facet.w),
                "dmus": facet.dmus,
            }
            for facet in facets
        ],
        "data": [[name, *row] for name, row in zip(data.names.tolist(), plain_values(data))],
    }


@dataclass(frozen=True)
class Claim:
    """A facet as a file states it. Its kind and units may be left out."""

    v: tuple[int, ...]
    u: tuple[int, ...]
    w: int
    kind: str | None
    dmus: tuple[str, ...] | None


@dataclass(frozen=True)
class Saved:
    """A list of facets read from a file, not yet believed."""

    path: Path
    claims: list[Claim]
    fields: dict[str, Any]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Saved":
        """Read a file and check its form."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"`path` must name a JSON file of facets, not a {type(path).__name__}.")
        path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser can raise)
        try:
            fields = json.loads(path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        except ValueError as error:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        if not isinstance(fields, dict) or not isinstance(fields.get("facets"), list):
            raise InputError(f'{path} has no list "facets". Save a list of facets as JSON to get one.')
        if fields.get("schema", SCHEMA) != SCHEMA:
            raise InputError(
                f"{path} has schema {fields['schema']!r}, and this release reads schema {SCHEMA}."
            )
        return cls(
            path,
            [_claim(entry, f"{path}, facet {k + 1}") for k, entry in enumerate(fields["facets"])],
            fields,
        )

    def dataset(self) -> Dataset:
        """Return the units saved with the facets."""
        try:
            inputs, outputs = self.fields["inputs"], self.fields["outputs"]
            table = np.array(self.fields["data"], dtype=object)
            names, x, y = np.hsplit(table, [1, 1 + len(inputs)])
            names = names[:, 0]
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(f"{self.path} does not hold its data in full. Give the data as well.") from None
        return Dataset(x, y, names=names, input_names=inputs, output_names=outputs)

    def check_columns(self, data: Dataset) -> None:
        """Refuse facets that are about other variables than the data's."""
        for side, names in (("inputs", list(data.input_names)), ("outputs", list(data.output_names))):
            if self.fields.get(side, names) != names:
                raise InputError(
                    f"{self.path} has the {side} {self.fields[side]}, and the data {names}. "
                    f"Choose the same columns, in the same order, with `{side}`."
                )
        for k, claim in enumerate(self.claims, start=1):
            if (len(claim.v), len(claim.u)) != (len(data.input_names), len(data.output_names)):
                raise InputError(
                    f"{self.path}, facet {k}: {len(claim.v)} + {len(claim.u)} coefficients do not fit {data}."
                )


def _claim(entry: Any, place: str) -> Claim:
    try:
        if not all(isinstance(entry.get(name, []), list) for name in ("v", "u", "dmus")):
            raise TypeError
        v, u = (tuple(int(str(c)) for c in entry[side]) for side in "vu")
        dmus = tuple(map(str, entry["dmus"])) if "dmus" in entry else None
        return Claim(v, u, int(str(entry.get("w", 0))), entry.get("kind"), dmus)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f'{place}: "v" and "u" must be lists of integers, "w" an integer, "dmus" a list.'
        ) from None
