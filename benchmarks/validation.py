"""Print the validation's errors and fitted values, after config/validation/validation.yaml has run in this folder.

Exits with 1 if a shipped material's fitted value is not the one that the run found.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cddfft.cases.material import SHIPPED, load_material
from cddstudy.analysis.estimate import interval_text
from cddstudy.planning.config import load_config
from cddstudy.planning.overlay import value_at

from benchmarks.cases import print_table

_CONFIG = Path(__file__).parents[1] / "config" / "validation" / "validation.yaml"
# Of a parameter's range, on the scale on which it is fitted. The files keep three digits.
_AGREEMENT = 0.005


def _errors(title: str, record: dict[str, Any]) -> Iterator[list[str]]:
    for series in record["yield_stresses"]:
        for part, errors in series["rms_log_error"].items():
            shares = ("" if errors[law] is None else f"{errors[law]:.0%}" for law in ("model", "classical"))
            yield from [[title, series["label"], f"{errors['rows']} {part.replace('_', ' ')}", *shares]] * bool(
                errors["rows"]
            )


def main() -> int:
    calibrations = load_config([_CONFIG]).calibrations
    records = {name: record for name, each in calibrations.items() if (record := each.record())}
    if len(records) < len(calibrations):
        raise SystemExit("The validation has not run in this folder; use `make validate`.")
    rows = (row for name, record in records.items() for row in _errors(calibrations[name].title, record))
    print_table(["Metal", "Series", "Rows", "The model", "σ0 + k/√d"], rows)
    lines, differs = [], False
    for name, record in records.items():
        file = SHIPPED / f"{name.removesuffix('_fit')}.yaml"
        shipped = load_material(file, Path()).model_dump() if file.exists() else {}
        for parameter, row in zip(calibrations[name].parameters, record["parameters"], strict=True):
            value = value_at(shipped, parameter.key)
            wrong = value is not None and abs(parameter.scaled(value) - parameter.scaled(row["value"])) > _AGREEMENT
            interval = (
                row["status"]
                if row["interval_low"] is None
                else interval_text(row["interval_low"], row["interval_high"])
            )
            in_file = "" if value is None else f"{value:g}" + " DIFFERS" * wrong
            lines.append([calibrations[name].title, f"`{parameter.key}`", f"{row['value']:.3g}", interval, in_file])
            differs |= wrong
    print()
    print_table(["Metal", "Parameter", "Fitted", "95% interval", "Shipped"], lines)
    return int(differs)


if __name__ == "__main__":
    raise SystemExit(main())
