"""Warnings about a fit that misses its data by much, or always in the same way."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from cddfft.arrays import Array
from scipy import stats

from cddstudy.analysis.estimate import Estimate
from cddstudy.calibration.plan import Calibration, MeasuredCurve

# Relative RMS misfits. Single values of a series scatter by about 10%, and repeated curves by a few percent.
_LARGE_FOR_VALUES, _LARGE_FOR_CURVES = 0.15, 0.05
# A pattern counts if chance would give it less often than this, and if it is large enough to matter.
_CHANCE, _NOTABLE_FOR_VALUES, _NOTABLE_FOR_CURVES = 0.05, 0.05, 0.03
_ADVICE = "Check the data, fit other parameters, or try another start."


def _side(misfit: float) -> str:
    return f"{abs(misfit):.0%} too {'high' if misfit > 0 else 'low'}"


def _of_curve(measured: MeasuredCurve, fitted: Array) -> Iterator[str]:
    curve = measured.curve
    # In magnitude, so that "too high" means too strong in compression too.
    misfit = (fitted - curve.stress) * np.sign(curve.stress) / np.sqrt(np.mean(curve.stress**2))
    if (rms := np.sqrt(np.mean(misfit**2))) > _LARGE_FOR_CURVES:
        yield f"The misfit is large: the fit misses the curve {curve.label} by {rms:.0%}, RMS. {_ADVICE}"
    # Noise averages out over a third of the points, and a wrong shape does not.
    thirds = dict(zip(("first", "middle", "last"), np.array_split(misfit, 3), strict=True))
    place, worst = max(thirds.items(), key=lambda item: abs(item[1].mean()))
    if abs(worst.mean()) > max(_NOTABLE_FOR_CURVES, 3 * worst.std() / len(worst) ** 0.5):
        yield f"The misfit is systematic: the {place} third of the curve {curve.label} is {_side(worst.mean())}."


def _pattern(log_size: Array, misfit: Array) -> Array | None:
    """The misfit of each row on a constant, a line or a parabola in ln d: the one that chance explains least."""
    found = []
    distinct = len(set(log_size)) if np.isfinite(log_size).all() else 1
    for terms in range(1, min(3, distinct, len(misfit) - 1) + 1):
        powers = np.vander(np.nan_to_num(log_size), terms)
        smooth = powers @ np.linalg.lstsq(powers, misfit, rcond=None)[0]
        freedom = len(misfit) - terms
        ratio = np.sum(smooth**2) / terms / max(np.sum((misfit - smooth) ** 2) / freedom, 1e-12)
        found.append((stats.f.sf(ratio, terms, freedom), smooth))
    chance, smooth = min(found, key=lambda each: each[0], default=(1.0, misfit))
    return smooth if chance < _CHANCE and np.abs(smooth).max() > _NOTABLE_FOR_VALUES else None


def _of_series(series: dict[str, Any]) -> Iterator[str]:
    rows = pd.DataFrame(series["rows"]).astype({"grain_size_um": float, "model_MPa": float})
    rows = rows[rows["fitted"]].assign(misfit=lambda each: np.log(each["model_MPa"] / each["measured_MPa"]))
    name = series["label"] or series["file"]
    if len(rows) and (rms := np.sqrt(np.mean(rows["misfit"] ** 2))) > _LARGE_FOR_VALUES:
        yield f"The misfit is large: the fit misses the stresses of {name} by {rms:.0%}, RMS. {_ADVICE}"
    for _, group in rows.sort_values("grain_size_um").groupby("condition"):
        sizes = group["grain_size_um"].to_numpy()
        if (smooth := _pattern(np.log(sizes), group["misfit"].to_numpy())) is None:
            continue
        shares = np.expm1(smooth)
        if np.ptp(smooth) < 1e-9:
            yield f"The misfit is systematic: the stresses of {name} are {_side(shares[0])} on average."
        else:
            places = sorted({0, int(smooth.argmin()), int(smooth.argmax()), len(sizes) - 1})
            trend = ", ".join(dict.fromkeys(f"{_side(shares[n])} at {sizes[n]:g} µm" for n in places))
            yield f"The misfit is systematic: the stresses of {name} run {trend}. Do not predict beyond these sizes."


def misfit_warnings(
    calibration: Calibration, curves: list[Array], series: list[dict[str, Any]], properties: list[Estimate]
) -> list[str]:
    """`curves` has the fitted stresses at the measured points, and `series` the records of `compared`."""
    found = [text for pair in zip(calibration.measured_curves, curves, strict=True) for text in _of_curve(*pair)]
    found += [text for each in series for text in _of_series(each)]
    for measured, computed in zip(calibration.properties, properties, strict=True):
        if abs(misfit := measured.misfit(computed.value)) > _LARGE_FOR_VALUES:
            found.append(f"The misfit is large: “{measured.label}” is {_side(misfit)}. {_ADVICE}")
    return found
