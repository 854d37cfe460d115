"""Fits of σ = σ0 + K d^(−δ), for the three choices of σ0."""

import itertools
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from scipy import optimize, stats

from cddstudy.study import SEED, SIZE, Study

BASELINES = {
    "local_flow": "the local model at the same strain",
    "local_yield": "the local model's 0.2% offset stress",
    "free": "fitted",
}
_EXPONENTS = np.geomspace(0.02, 4, 120)


@dataclass(frozen=True)
class HallPetch:
    """Stresses are magnitudes in MPa, and K is in MPa µm^δ. If the data cannot support a fit, `note` says why."""

    exponent: float = np.nan
    exponent_se: float = np.nan
    exponent_ci_low: float = np.nan
    exponent_ci_high: float = np.nan
    K: float = np.nan
    K_se: float = np.nan
    sigma0_MPa: float = np.nan
    sigma0_se_MPa: float = np.nan
    rms_residual_MPa: float = np.nan
    note: str = ""


def _unsupported(reason: str) -> HallPetch:
    return HallPetch(note=f"no fit: {reason}")


def _with_baseline(size: Array, stress: Array, baseline: float, noise: float) -> HallPetch:
    """A straight line through log(σ − σ0) against log d."""
    if not np.isfinite(baseline):
        return _unsupported("the local model has no such stress; it is missing, or does not reach the 0.2% offset")
    if (stress - baseline).min() <= noise:
        return _unsupported(
            f"at {size[stress.argmin()]:g} µm the stress is not above σ0 by more than the solver's tolerance"
        )
    line = stats.linregress(np.log(size), np.log(stress - baseline))
    factor = np.exp(line.intercept)
    return HallPetch(-line.slope, line.stderr, K=factor, K_se=factor * line.intercept_stderr, sigma0_MPa=baseline)


def _free(size: Array, stress: Array) -> HallPetch:
    """Least squares in σ. For a given δ the fit is linear, so only δ is searched."""

    def linear(exponent: float) -> tuple[Array, float]:
        design = np.stack([np.ones_like(size), (size / size.min()) ** -exponent], axis=1)
        coefficients = np.linalg.lstsq(design, stress)[0]
        return coefficients, float(((design @ coefficients - stress) ** 2).sum())

    best = int(np.argmin([linear(exponent)[1] for exponent in _EXPONENTS]))
    if best in (0, len(_EXPONENTS) - 1):
        return _unsupported(f"no exponent between {_EXPONENTS[0]:g} and {_EXPONENTS[-1]:g} is best")
    bracket = _EXPONENTS[best - 1], _EXPONENTS[best + 1]
    exponent = optimize.minimize_scalar(lambda x: linear(x)[1], bounds=bracket, options={"xatol": 1e-10}).x
    (baseline, at_smallest), squares = linear(exponent)
    factor = at_smallest * size.min() ** exponent
    inverse = np.linalg.pinv(
        np.stack([np.ones_like(size), size**-exponent, -factor * size**-exponent * np.log(size)], 1)
    )
    errors = np.sqrt((inverse**2).sum(axis=1) * squares / (len(size) - 3))
    return HallPetch(exponent, errors[2], K=factor, K_se=errors[1], sigma0_MPa=baseline, sigma0_se_MPa=errors[0])


def fit_hall_petch(size: Array, stress: Array, baseline: float | None, tolerance: float) -> HallPetch:
    """`baseline` is σ0, or None to fit it. Sizes whose stress is NaN are left out."""
    size, stress = size[np.isfinite(stress)], stress[np.isfinite(stress)]
    needed = 4 if baseline is None else 3
    if len(size) < needed:
        return _unsupported(f"it needs {needed} grain sizes for a standard error, and has {len(size)}")
    noise = 2 * tolerance * stress.max()
    if np.ptp(stress) <= noise:
        return _unsupported("the stress does not depend on grain size, within the solver's tolerance")
    fit = _free(size, stress) if baseline is None else _with_baseline(size, stress, baseline, noise)
    if fit.note:
        return fit
    if fit.exponent <= 0 or fit.K <= 0:
        return _unsupported("the stress does not fall with grain size")
    if fit.exponent_se > fit.exponent / 2:
        return _unsupported("the exponent is within two standard errors of zero")
    return replace(fit, rms_residual_MPa=np.sqrt(np.mean((fit.sigma0_MPa + fit.K * size**-fit.exponent - stress) ** 2)))


def fit_ensemble(size: Array, stress: Array, baseline: Array | None, tolerance: float) -> tuple[HallPetch, int, int]:
    """The fit to the mean of `stress` (realisation, size), and how many sizes and realisations it rests on.

    The 95% interval is the jackknife's: it shows the scatter between realisations, not the misfit.
    """
    known = np.isfinite(stress).any(axis=0)
    whole = np.isfinite(stress[:, known]).all(axis=1)  # a realisation that lacks a size would bias the slope
    if baseline is not None and np.isfinite(baseline[whole]).any():
        whole &= np.isfinite(baseline)
    rows = np.flatnonzero(whole)
    if not len(rows) or not known.any():
        return _unsupported("no realisation has a stress at this strain for every size"), 0, 0

    def fit_to(rows: Array) -> HallPetch:
        return fit_hall_petch(
            size, stress[rows].mean(axis=0), None if baseline is None else baseline[rows].mean(), tolerance
        )

    fit = fit_to(rows)
    if len(rows) > 1 and not fit.note:
        exponents = np.array([fit_to(np.delete(rows, left_out)).exponent for left_out in range(len(rows))])
        half_width = stats.t.ppf(0.975, len(rows) - 1) * exponents.std() * np.sqrt(len(rows) - 1)
        note = "" if np.isfinite(half_width) else "no interval: the fit fails without one of the realisations"
        fit = replace(
            fit, exponent_ci_low=fit.exponent - half_width, exponent_ci_high=fit.exponent + half_width, note=note
        )
    return fit, int(known.sum()), len(rows)


def hall_petch_table(study: Study, data: xr.Dataset) -> pd.DataFrame:
    """One row for each strain, baseline and combination of the other axes."""
    size, seed = study.axis(SIZE), study.axis(SEED)
    assert size is not None
    data = data[["flow_stress", "local_flow_stress", "local_yield_stress", "tolerance"]]
    data = data.rename({seed.name: "realisation"}) if seed else data.expand_dims("realisation")
    rows = []
    for values in itertools.product(*(axis.values for axis in study.other_axes)):
        where = {axis.name: value for axis, value in zip(study.other_axes, values, strict=True)}
        for strain in study.fit_strains:
            part, to_magnitude = data.sel({**where, "fit_strain": strain}), np.sign(strain) / 1e6
            stress = to_magnitude * part["flow_stress"].transpose("realisation", size.name).values
            flow, offset = (to_magnitude * part[f"local_{name}_stress"].values for name in ("flow", "yield"))
            tolerance = float(part["tolerance"].fillna(0).max())
            for name, baseline in zip(BASELINES, (flow, offset, None), strict=True):
                fit, sizes, realisations = fit_ensemble(np.array(size.values, float), stress, baseline, tolerance)
                rows.append(
                    {
                        **where,
                        "strain": strain,
                        "baseline": name,
                        **asdict(fit),
                        "sizes": sizes,
                        "realisations": realisations,
                    }
                )
    return pd.DataFrame(
        rows, columns=None if rows else ["strain", "baseline", *asdict(HallPetch()), "sizes", "realisations"]
    )
