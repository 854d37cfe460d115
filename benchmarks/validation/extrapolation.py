"""The finer half of each series, as predicted from the coarser half by the model and by σ0 + k/√d."""

from pathlib import Path

import numpy as np
import pandas as pd
from cddstudy.calibration.plan import Calibration

from benchmarks.cases import print_table
from benchmarks.validation.fits import record_of

_LAWS = ("model_MPa", "classical_MPa")


def _rows(calibration: Calibration) -> pd.DataFrame:
    rows = pd.DataFrame(record_of(calibration)["yield_data"][0])
    return rows.astype(dict.fromkeys(_LAWS, float)).sort_values("grain_size_um")


def _errors(rows: pd.DataFrame) -> list[float]:
    """The RMS of ln(computed/measured) for each law."""
    return [
        float(np.sqrt(np.mean(np.log(rows[law].to_numpy() / rows["measured_MPa"].to_numpy()) ** 2))) for law in _LAWS
    ]


def _span(rows: pd.DataFrame) -> str:
    return f"{rows['grain_size_um'].min():g} to {rows['grain_size_um'].max():g}"


def print_errors(calibrations: list[Calibration]) -> None:
    lines, of_all, of_finest = [], [], []
    for calibration in calibrations:
        rows = _rows(calibration)
        fitted, predicted = rows[rows["fitted"]], rows[~rows["fitted"]]
        of_all.append(_errors(predicted))
        finest = ["", ""]
        if len(below := predicted[predicted["grain_size_um"] < 1]):
            of_finest.append(_errors(below))
            finest = [f"{error:.0%}" for error in of_finest[-1]]
        values = ", ".join(f"{row['value']:.{int(row['value'] < 10)}f}" for row in record_of(calibration)["parameters"])
        errors = [f"{error:.0%}" for error in of_all[-1]]
        lines.append([calibration.title, _span(fitted), values, _span(predicted), *errors, *finest])
    medians = [f"{error:.1%}" for errors in (of_all, of_finest) for error in np.median(errors, axis=0)]
    header = ["Series", "Fitted sizes in µm", "τ0, k", "Predicted sizes in µm", "The model", "σ0 + k/√d"]
    print_table([*header, "Below 1 µm: the model", "σ0 + k/√d"], [*lines, ["Median", "", "", "", *medians]])
    print()


def draw(calibrations: list[Calibration], path: Path) -> None:
    from cddstudy.page import style
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    figure = Figure((11, 2.1 * -(-len(calibrations) // 5) + 0.5), layout="constrained")
    for number, calibration in enumerate(calibrations, 1):
        axes, rows = figure.add_subplot(-(-len(calibrations) // 5), 5, number), _rows(calibration)
        for fitted, face, label in ((True, "black", "measured, and fitted"), (False, "white", "measured, to predict")):
            part = rows[rows["fitted"] == fitted]
            axes.loglog("grain_size_um", "measured_MPa", "ko", data=part, markerfacecolor=face, ms=4, label=label)
        axes.plot("grain_size_um", "model_MPa", "-", data=rows, color="#0072B2", label="the model")
        axes.plot("grain_size_um", "classical_MPa", "--", data=rows, color="#D55E00", label="σ0 + k/√d")
        axes.set_title(calibration.title, fontsize=10)
        style.plain_log_ticks(axes.xaxis)
        if rows["grain_size_um"].max() > 30 * rows["grain_size_um"].min():  # more labels would overlap
            axes.xaxis.set_major_locator(LogLocator())
        style.plain_log_ticks(axes.yaxis)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("grain size as measured (µm)")
    figure.supylabel("yield stress (MPa)")
    figure.savefig(path, dpi=100)
