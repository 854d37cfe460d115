"""Measured against fitted curves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cddstudy.planning.calibration import Calibration
from cddstudy.planning.description import common_facts
from cddstudy.reporting.figures import style
from cddstudy.reporting.figures.catalogue import Entry
from cddstudy.reporting.figures.curves import STRAIN, STRESS


def curves(calibration: Calibration, entry: Entry) -> style.Drawing:
    record = calibration.record()
    assert record is not None
    figure, grid = style.panels(1, 2, width=3.6, height=2.9)
    (stress, residuals), tables = grid[0], []
    for about, data, colour in zip(
        record["curves"], record["data"], style.colours(len(record["data"]), False), strict=True
    ):
        table = pd.DataFrame(
            {"curve": about["label"], **{key: data[key] for key in ("strain", "measured_MPa", "fitted_MPa")}}
        )
        tables.append(table.assign(residual_MPa=table["fitted_MPa"] - table["measured_MPa"]))
        dots = {
            "marker": ".",
            "linestyle": "",
            "color": colour,
            "alpha": 0.4,
            "markersize": 3,
            "markeredgewidth": 0,
            "rasterized": True,
        }
        stress.plot(100 * table["strain"], table["measured_MPa"], **dots)
        stress.plot(
            100 * np.array(data["model_strain"]),
            data["model_MPa"],
            color=colour,
            linewidth=1,
            label=style.text(about["label"]),
        )
        residuals.plot(100 * table["strain"], tables[-1]["residual_MPa"], **dots)
    stress.set(xlabel=STRAIN, ylabel=STRESS)
    residuals.set(xlabel=STRAIN, ylabel="fitted − measured (MPa)")
    residuals.axhline(0, color="black", linewidth=0.6)
    style.legend(figure, [stress])
    caption = "Measured points and fitted curves (left), and fitted minus measured stress (right)."
    cases = [replace(each.planned, calibration=calibration.name) for each in calibration.experiments]
    return style.Drawing(figure, pd.concat(tables), caption, ", ".join(common_facts(cases)))
