"""Fits of σ = σ0 + K d^(−δ) to arrays, with σ0 or δ given or with both free."""

from dataclasses import dataclass, replace

import numpy as np
from cddfft.arrays import Array
from scipy import optimize, stats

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

    def stress(self, size: Array) -> Array:
        return self.sigma0_MPa + self.K * size**-self.exponent


def _unsupported(reason: str) -> HallPetch:
    return HallPetch(note=f"no fit: {reason}")


def noise_of(stress: Array, tolerance: float) -> float:
    """A difference of stress that the solver's tolerance could make."""
    return float(2 * tolerance * np.nanmax(stress))


def _with_baseline(size: Array, stress: Array, baseline: float, noise: float) -> HallPetch:
    """A straight line through log(σ − σ0) against log d."""
    if not np.isfinite(baseline):
        return _unsupported("the local model has no such stress: no result, not reached, or increments too coarse")
    if (stress - baseline).min() <= noise:
        return _unsupported(
            f"at {size[stress.argmin()]:g} µm the stress is not above σ0 by more than the solver's tolerance"
        )
    line = stats.linregress(np.log(size), np.log(stress - baseline))
    factor = np.exp(line.intercept)
    return HallPetch(-line.slope, line.stderr, K=factor, K_se=factor * line.intercept_stderr, sigma0_MPa=baseline)


def _with_exponent(size: Array, stress: Array, exponent: float) -> HallPetch:
    """A straight line through σ against d^−δ."""
    line = stats.linregress(size**-exponent, stress)
    return HallPetch(
        exponent, 0.0, K=line.slope, K_se=line.stderr, sigma0_MPa=line.intercept, sigma0_se_MPa=line.intercept_stderr
    )


def _free(size: Array, stress: Array) -> HallPetch:
    """Least squares in σ. For a given δ the fit is linear, so only δ is searched."""

    def squares(exponent: Array) -> Array:
        x = (size / size.min()) ** -np.expand_dims(exponent, -1)
        x, y = x - x.mean(axis=-1, keepdims=True), stress - stress.mean()
        return ((y - x * (x @ y / (x * x).sum(axis=-1))[..., None]) ** 2).sum(axis=-1)

    best = int(squares(_EXPONENTS).argmin())
    if best in (0, len(_EXPONENTS) - 1):
        return _unsupported(f"no exponent between {_EXPONENTS[0]:g} and {_EXPONENTS[-1]:g} is best")
    bracket = _EXPONENTS[best - 1], _EXPONENTS[best + 1]
    exponent = optimize.minimize_scalar(squares, bounds=bracket, options={"xatol": 1e-10}).x
    fit = _with_exponent(size, stress, exponent)
    inverse = np.linalg.pinv(
        np.stack([np.ones_like(size), size**-exponent, -fit.K * size**-exponent * np.log(size)], 1)
    )
    errors = np.sqrt((inverse**2).sum(axis=1) * squares(exponent) / (len(size) - 3))
    return replace(fit, sigma0_se_MPa=errors[0], K_se=errors[1], exponent_se=errors[2])


def best_fit(size: Array, stress: Array, baseline: float | None, exponent: float | None = None) -> HallPetch:
    """Without asking whether the data support it: for variations of data that do."""
    if not np.isfinite(stress).all():
        return _unsupported("a size has no stress")
    if baseline is not None:
        return _with_baseline(size, stress, baseline, 0.0)
    return _free(size, stress) if exponent is None else _with_exponent(size, stress, exponent)


def fit_hall_petch(
    size: Array, stress: Array, baseline: float | None, tolerance: float, exponent: float | None = None
) -> HallPetch:
    """Either `baseline`, which is σ0, or `exponent` may be given. Sizes whose stress is NaN are left out."""
    size, stress = size[np.isfinite(stress)], stress[np.isfinite(stress)]
    needed = 4 if baseline is None and exponent is None else 3
    if len(size) < needed:
        return _unsupported(f"it needs {needed} grain sizes for a standard error, and has {len(size)}")
    noise = noise_of(stress, tolerance)
    if np.ptp(stress) <= noise:
        return _unsupported("the stress does not depend on grain size, within the solver's tolerance")
    fit = best_fit(size, stress, None, exponent) if baseline is None else _with_baseline(size, stress, baseline, noise)
    if fit.note:
        return fit
    if fit.exponent <= 0 or fit.K <= 0:
        return _unsupported("the stress does not fall with grain size")
    if fit.exponent_se > fit.exponent / 2:
        return _unsupported("the exponent is within two standard errors of zero")
    return replace(fit, rms_residual_MPa=np.sqrt(np.mean((fit.stress(size) - stress) ** 2)))


def fit_ensemble(
    size: Array, stress: Array, baseline: Array | None, tolerance: float, exponent: float | None = None
) -> tuple[HallPetch, int, int]:
    """The fit to the mean of `stress` (realisation, size), and how many sizes and realisations it rests on.

    A jackknife finds the scatter between realisations. The standard errors hold it and the misfit, and the
    95% interval holds it alone.
    """
    known = np.isfinite(stress).any(axis=0)
    whole = np.isfinite(stress[:, known]).all(axis=1)  # a realisation that lacks a size would bias the slope
    if baseline is not None and np.isfinite(baseline[whole]).any():
        whole &= np.isfinite(baseline)
    rows = np.flatnonzero(whole)
    if not len(rows) or not known.any():
        return _unsupported("no size is left" if len(rows) else "no realisation has every size"), 0, 0

    def mean_of(rows: Array) -> tuple[Array, Array, float | None]:
        return size[known], stress[rows][:, known].mean(axis=0), None if baseline is None else baseline[rows].mean()

    fit = fit_hall_petch(*mean_of(rows), tolerance, exponent)
    if len(rows) > 1 and not fit.note:
        others = [best_fit(*mean_of(np.delete(rows, left_out)), exponent) for left_out in range(len(rows))]
        scatter = np.std([(each.sigma0_MPa, each.K, each.exponent) for each in others], axis=0) * np.sqrt(len(rows) - 1)
        errors = np.hypot(np.nan_to_num([fit.sigma0_se_MPa, fit.K_se, fit.exponent_se]), scatter)
        half_width = student_factor(len(rows)) * scatter[2]
        interval = {"exponent_ci_low": fit.exponent - half_width, "exponent_ci_high": fit.exponent + half_width}
        fit = replace(fit, sigma0_se_MPa=errors[0], K_se=errors[1], exponent_se=errors[2], **interval)
        if not np.isfinite(half_width):
            fit = _unsupported("it fails without one of the realisations, so its errors are unknown")
    return fit, int(known.sum()), len(rows)


def student_factor(realisations: int) -> float:
    """Standard errors in half of a 95% interval."""
    return float(stats.t.ppf(0.975, realisations - 1))
