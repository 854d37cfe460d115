"""Print the tables of docs/validation.md, after the configs in config/validation have run in this folder.

Exits with 1 if a shipped material's fitted value is not the one that the run found.
"""

from pathlib import Path

from cddstudy.config.whole import load_config

from benchmarks.validation import extrapolation, fits, samples, twinning

_CONFIGS = Path(__file__).parents[2] / "config" / "validation"


def main() -> int:
    configs = [load_config([_CONFIGS / name]) for name in ("validation.yaml", "extrapolation.yaml")]
    metals, series = (list(config.calibrations.values()) for config in configs)
    if not all(each.record() for each in metals + series):
        raise SystemExit("The validation has not run in this folder; use `make validate`.")
    fits.print_errors(metals)
    differs = fits.print_parameters(metals)
    extrapolation.print_errors(series)
    extrapolation.draw(series, Path("reports/extrapolation.png"))
    twinning.report(configs[0].studies, Path("reports/twinning.png"))
    samples.print_values()
    return int(differs)


if __name__ == "__main__":
    raise SystemExit(main())
