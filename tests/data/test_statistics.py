"""Files of Stata, SPSS and R."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from pyomo_dea.data import read_data
from pyomo_dea.errors import InputError

FRAME = pd.DataFrame({"bank": ["A", "B", "C"], "staff": [0.5, 2, 4], "loans": [1200.0, 30, 7]})
CODED = FRAME.assign(bank=[1, 2, 3])
LABELS = {"bank": {1: "A", 2: "B", 3: "C"}, "loans": {7: "few"}}


def stata(frame, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, **options)
    return file.getvalue()


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version, read, banks):
    assert read(stata(FRAME, version=version), "staff", "loans") == banks
    assert read(stata(CODED, version=version, value_labels=LABELS), "staff", "loans") == banks


def test_a_stata_float_is_its_shortest_decimal(read):
    assert read(stata(FRAME.assign(staff=np.float32(0.1))), "staff", "loans").inputs[0, 0] == 0.1


def test_spss(tmp_path, banks):
    pytest.importorskip("pyreadstat").write_sav(CODED, tmp_path / "a.sav", variable_value_labels=LABELS)
    assert read_data(tmp_path / "a.sav", "staff", "loans") == banks


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2", "xz"])
def test_r(compression, tmp_path, banks):
    rdata = pytest.importorskip("rdata")
    frame = FRAME.astype({"bank": "string[python]"})  # the only strings that rdata can write
    rdata.write_rds(tmp_path / "a.rds", frame, compression=compression)
    assert read_data(tmp_path / "a.rds", "staff", "loans") == banks
    rdata.write_rda(
        tmp_path / "a.rda", {"n": np.array([3.0]), "old": frame[:2], "new": frame}, compression=compression
    )
    assert read_data(tmp_path / "a.rda", "staff", "loans", sheet="new") == banks
    with pytest.raises(InputError, match=r"'old', 'new'\. Choose a `sheet`"):
        read_data(tmp_path / "a.rda", "staff", "loans")


@pytest.mark.parametrize(
    ("content", "kind", "library"), [(b"$FL2\0", "SPSS", "pyreadstat"), (b"RDX3\nX\n\0", "R", "rdata")]
)
def test_the_format_and_the_extra_are_named(content, kind, library, read, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"Reading {kind} files needs {library}.*'stats'"):
        read(content)


def test_a_damaged_file_is_refused(read):
    with pytest.raises(InputError, match="Stata file is damaged"):
        read(stata(FRAME, version=118)[:200])
