"""Tables of measured yield stresses: how they are read, drawn and fitted."""

import json
from pathlib import Path

import cddfft
import numpy as np
import pandas as pd
import pytest
from cddfft.schema.validation import validate
from cddstudy.calibration.calibrate import calibrate
from cddstudy.calibration.predictions import classical_law
from cddstudy.check import check
from cddstudy.files.paths import STORE
from cddstudy.files.yield_table import YieldFile, read_yields
from cddstudy.forward.run import Run
from cddstudy.forward.runs import ForwardRuns
from cddstudy.studies.caveats import file_notes
from cddstudy.studies.measured_sizes import SIZE_MEASURES
from helpers import SIZE, built, drawing, page_of, planned, refusal, small, solved, study_of

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def read(text, **keys):
    Path("y.csv").write_text(text)
    return read_yields(validate(YieldFile, {"path": "y.csv", **keys}, Path()))


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("grain_size_um,stress_MPa\n2,150\n", {}, {"size_um": 2, "stress": 150e6, "offset": 0.002, "sign": None}),
        ("d (nm);Yield strength (GPa);SD (GPa)\n500;0,15;0,01\n", {}, {"size_um": 0.5, "stress": 150e6}),
        ("Grain size\tRp0.1\n(mm)\t(MPa)\n0.02\t90\n", {}, {"size_um": 20, "offset": 0.001}),
        ("d (µm),d^-1/2,0.5% proof stress (MPa),UTS (MPa)\n4,0.5,90,200\n", {}, {"size_um": 4, "offset": 0.005}),
        (
            "a,b\n3,70\n",
            {"size_column": "a", "stress_column": "b", "size_unit": "um", "stress_unit": "MPa"},
            {"size_um": 3},
        ),
        ("grain_size_um,stress_MPa\n2,150\n2,-90\n", {}, {"sign": 1}),
        ("grain_size_um,stress_MPa\n2,-90\n", {}, {"sign": -1, "stress": 90e6}),
        ("test,grain_size_um,stress_MPa\nCompression,2,90\n", {}, {"sign": -1}),
        ("d_um,stress_MPa,T (°C),Strain rate (1/s)\n2,90,100,0.1\n", {}, {"temperature_K": 373.15, "rate_per_s": 0.1}),
        ("d_um,stress_MPa,temperature_K\n2,90,\n3,80,350\n", {}, {"temperature_K": None}),
        ("d_um,Compressive yield stress (MPa)\n2,90\n", {}, {"sign": -1}),
        ("d_um;stress_MPa\n1.466;12,5\n", {}, {"size_um": 1466}),
        ("direction,stress_MPa\nTD,90\n", {}, {"axis": "y", "size_um": None}),
        ("angle_deg,stress_MPa\n90,90\n", {}, {"axis": "y"}),
        ("direction,stress_MPa\n45°,90\n", {}, {"axis": pytest.approx((0.5**0.5, 0.5**0.5, 0))}),
        ('axis,stress_MPa\n"[1,-1,2]",90\n', {}, {"axis": (1, -1, 2)}),
        ("axis,stress_MPa\n1 1 0,90\n", {}, {"axis": (1, 1, 0)}),
        ("series,d_um,stress_MPa\na,1,50\nb,2,60\n", {"series": "b"}, {"series": "b", "size_um": 2}),
        ("d_um,stress_MPa,offset (%)\n1,50,0.1\n", {}, {"offset": 0.001}),
    ],
)
def test_a_table_is_read(text, keys, expected):
    row = read(text, **keys).rows[0]._asdict()
    assert {key: row[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("size,stress_MPa\n2,150\n", {}, "set `size_unit`"),
        ("grain_size_um,stress\n2,150\n", {}, "set `stress_unit`"),
        ("grain_size_um,stress_MPa\n2,150\n", {"size_unit": "nm"}, "disagree"),
        ("grain_size_um,stress_MPa\n0,150\n", {}, "line 2, column grain_size_um"),
        ("grain_size_um,stress_MPa\n2,1.5e8\n", {}, "check the value and its unit"),
        ("grain_size_um,stress_MPa\n2,\n", {}, "the value is missing"),
        ("grain_size_um,stress_MPa,temperature\n2,90,20\n", {}, "K or °C"),
        ("grain_size_um,stress_MPa,v (mm/min)\n2,90,2\n", {"rate_column": 3}, "no known unit of the strain rate"),
        ("grain_size_um,stress_MPa,plastic_strain\n2,90,0.2\n", {}, "outside the range"),
        ("grain_size_um,Rp0.2 (MPa)\n2,90\n", {"plastic_strain": 0.001}, "both 0.002 and 0.001"),
        ("test,d_um,stress_MPa\ntension,2,-90\n", {}, "negative stress"),
        ("test,d_um,stress_MPa\ntorsion,2,90\n", {}, "neither tension nor compression"),
        ("test,L (µm),stress_MPa\ntension,2,90\n", {}, "if 'L (µm)' is one, set `size_column: "),
        ("name,d_um,stress_MPa\na,1,50\nMean,1,50\n", {}, "line 3: 'Mean' looks like a summary"),
        ("direction,stress_MPa\nup,90\n", {}, "'up' is not x, y, z"),
        ("series,d_um,stress_MPa\na,1,50\n", {"series": "b"}, "no row has b in 'series'; it has a"),
        ("strain,stress_MPa\n0.01,90\n", {}, "no column is named as the grain size"),
    ],
)
def test_a_doubtful_table_is_refused(text, keys, cause):
    assert cause in refusal(lambda: read(text, **keys))


def test_the_reading_names_the_columns_that_it_ignores():
    table = read("Linear intercept (µm),stress_MPa,Temp. [K],T\n2,90,300,20\n")
    assert table.size_measure == "linear_intercept"
    assert table.read_as.endswith("without 'T'")


@pytest.mark.parametrize(("cells", "grains", "column"), [([200, 200, 1], 50, 1), ([56, 56, 56], 60, 2)])
def test_the_size_measures_are_those_of_our_grains(cells, grains, column):
    sample = built({"type": "voronoi", "cells": cells, "grains": grains, "grain_size_um": 1})
    grain, cell = sample.grain, 1e6 * sample.spacing[0]
    intercept = cell / np.mean([grain != np.roll(grain, 1, axis) for axis in (0, 1)])
    area = (cells[0] * cell) ** 2 / np.mean([len(np.unique(section)) for section in grain.T])
    assert intercept == pytest.approx(SIZE_MEASURES["linear_intercept"][column], rel=0.03)
    assert (4 * area / np.pi) ** 0.5 == pytest.approx(SIZE_MEASURES["equivalent_diameter"][column], rel=0.03)


def test_a_study_draws_each_row_on_its_own_panel():
    Path("y.csv").write_text(
        "series,test,grain_size_um,stress_MPa\n=<b>$x,tension,0.81,200\n=<b>$x,compression,8.1,90\n"
    )
    study = small((6, 6, 1)) | {"sweep": {SIZE: [1, 4], "load.strain": [0.02, -0.02]}, "grid_check": False}
    study["measured_yield_stresses"] = [{"path": "y.csv", "size_measure": "linear_intercept"}]
    results = solved(study_of(study))
    assert "which is 0.81 d" in " ".join(file_notes(results.study))
    assert "which is 0.81 d" in check(Path("config.yaml"))
    drawn = drawing(results, "s_hall_petch_yield").table.dropna(subset="measured_MPa").round(9)
    assert drawn[["panel", "grain_size_um", "measured_MPa"]].values.tolist() == [
        ["tension", 1, 200],
        ["compression", 10, 90],
    ]


def test_a_table_that_no_figure_shows_is_warned_of():
    Path("y.csv").write_text("grain_size_um,stress_MPa\n1,200\n")
    with pytest.warns(cddfft.InputWarning, match="y.csv is not drawn"):
        planned({"studies": {"s": small() | {"measured_yield_stresses": [{"path": "y.csv"}]}}})


def test_the_classical_law():
    sizes = np.array([1.0, 4, 25])
    np.testing.assert_allclose(classical_law(sizes, 20 + 100 / sizes**0.5, np.array([0.25, 100])), [220, 30])
    assert np.isnan(classical_law(np.ones(2), np.ones(2), sizes)).all()


ROWS = [
    (1, 300, 1e-3, "y", 1),
    (2, 200, 1e-3, "y", -1),
    (4, 300, 1, "x", 1),
    (8, 300, 1e-3, "1 2 0", 1),
    (3, 300, 1e-3, "y", 1),
]


def measured_rows():
    """Of the shipped Mg."""
    lines = ["grain_size_um,temperature_K,rate_per_s,axis,stress_MPa"]
    for size, temperature, rate, axis, sign in ROWS:
        load = {
            "type": "uniaxial",
            "axis": axis.split() if " " in axis else axis,
            "strain": 0.03 * sign,
            "rate_per_s": rate,
        }
        stress = cddfft.yield_stress(
            cddfft.solve(multilayer(size, cells=8) | {"load": load, "temperature_K": temperature})
        )
        lines.append(f"{size},{temperature},{rate},{axis},{stress / 1e6}")
    Path("y.csv").write_text("\n".join(lines))


def fit_of(**keys):
    start = {"back_stress_factor": 2, "slip_families": {"prismatic": {"critical_stress_MPa": 20}}}
    parameters = {"back_stress_factor": [1, 20], "slip_families.prismatic.critical_stress_MPa": [5, 150]}
    entry = {"microstructure": multilayer(1, cells=8)["microstructure"], "material": start, "parameters": parameters}
    return planned({"calibrations": {"fit": entry | keys}})


def test_a_fit_to_rows_of_several_conditions_stops_at_yield():
    measured_rows()
    config = fit_of(yield_stresses=[{"path": "y.csv", "leave_out_um": [3]}])
    calibrate(config.calibrations["fit"], ForwardRuns())
    record = config.calibrations["fit"].record()
    assert [row["value"] for row in record["parameters"]] == pytest.approx([5, 40], rel=0.01)
    errors = record["yield_stresses"][0]["rms_log_error"]
    assert (errors["fitted"]["rows"], errors["left_out"]["rows"]) == (4, 1)
    assert errors["left_out"]["model"] < 0.005
    for run in (Run(**json.loads(path.read_text())) for path in STORE.glob("*/*.json")):
        assert (np.abs(run.stress) > run.offset_stress(0.002)).sum() <= 2
    assert "1 left out" in page_of(config)
    assert len(pd.read_csv("reports/figures/fit_calibration_yield.csv")) == 5


def test_a_fit_to_rows_and_a_curve():
    measured_rows()
    truth = cddfft.solve(multilayer(2, 0.01, cells=8))
    pd.DataFrame({"strain": truth["strain"], "stress_MPa": truth["stress"] / 1e6}).to_csv("c.csv")
    keys = {
        "curves": [{"path": "c.csv", SIZE: 2}],
        "yield_stresses": [{"path": "y.csv", "leave_out_um": [3, 8]}],
        "load": multilayer(2, 0.01)["load"],
    }
    calibrate((config := fit_of(**keys)).calibrations["fit"], ForwardRuns())
    rows = config.calibrations["fit"].record()["parameters"]
    assert [(row["value"], row["status"]) for row in rows] == [
        (pytest.approx(v, rel=0.01), "determined") for v in (5, 40)
    ]
    assert page_of(config).count("<figure") == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "needs `curves` or `yield_stresses`"),
        ({"yield_stresses": [{"path": "y.csv", "leave_out_um": [7]}]}, "no row of y.csv has the size 7"),
        ({"yield_stresses": [{"path": "y.csv", "fitted": False}]}, "every row is left out"),
        ({"yield_stresses": [{"path": "y.csv", "size_measur": "d"}]}, "did you mean 'size_measure'"),
        ({"yield_stresses": [{"path": "y.csv"}], "model": {"law": "elastic"}}, "never yields"),
    ],
)
def test_wrong_calibration(keys, cause):
    Path("y.csv").write_text("grain_size_um,stress_MPa\n1,200\n")
    assert cause in refusal(lambda: fit_of(**keys))
