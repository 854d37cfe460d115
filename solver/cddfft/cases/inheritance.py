"""A material's keys over those of its `base`."""

from collections.abc import Mapping
from typing import Any

from cddfft.crystal.slip_systems import ANY_FAMILY
from cddfft.laws.declaration import FAMILY_GROUPS
from cddfft.laws.registry import LAWS
from cddfft.schema.crystal import Pairs
from cddfft.schema.keys import key_like, merged

_RESISTANCE = "hall_petch_MPa_sqrt_um"


def _is_table(table: Any) -> bool:
    return isinstance(table, Mapping) and all(isinstance(row, Mapping) for row in table.values())


def _gives(keys: Any, dotted: str) -> bool:
    """Whether `keys` sets that key, a part of it, or removes a section that holds it."""
    for part in dotted.split("."):
        if not isinstance(keys, Mapping):
            return True
        if (key := key_like(keys, part)) not in keys:
            return False
        keys = keys[key]
    return True


def _covers_the_base(table: Any, base: Mapping[str, Any]) -> bool:
    """Whether the table has a coefficient for every pair of the base's only slip family."""
    families = base.get("slip_families")
    if not (_is_table(table) and isinstance(families, Mapping) and len(families) == 1):
        return False
    names = (*families, ANY_FAMILY)
    entries = [table[a][b] for a in names for b in names if b in table.get(a, {})]
    relations = {relation for entry in entries if isinstance(entry, Mapping) for relation in entry}
    return "other" in relations or {"collinear", "non_collinear"} <= relations


def _has_own_dislocations(keys: Mapping[str, Any]) -> bool:
    """Whether `keys` gives every value that `cdd` needs, as it had to when `al` and `cu` had none."""
    fields = LAWS["cdd"].parameters.model_fields.items()
    return all(_gives(keys, key) for key, field in fields if field.is_required() and key not in FAMILY_GROUPS)


def _without_boundary_terms(base: Mapping[str, Any]) -> dict[str, Any]:
    """And without their marks, and the ranges for which the base was fitted."""
    result = {key: value for key, value in base.items() if key not in ("boundaries", "validity")}
    for group in FAMILY_GROUPS:
        if _is_table(base.get(group)):
            result[group] = {
                name: {key: value for key, value in family.items() if key != _RESISTANCE}
                for name, family in base[group].items()
            }
    marks = base["provenance"].items()
    kept = {key: text for key, text in marks if not (key.startswith("boundaries") or key.endswith(_RESISTANCE))}
    return result | {"provenance": kept}


def _removed(group: str, base: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
    families = result.get(group)
    if isinstance(families, Mapping):
        return {name for name, family in families.items() if family is None}
    return set(base[group]) if families is None and isinstance(base.get(group), Mapping) else set()


def laid_over(base: Mapping[str, Any], keys: Mapping[str, Any], couplings: Mapping[str, Pairs]) -> dict[str, Any]:
    marks = base.get("provenance")
    if isinstance(marks, Mapping):
        # What the base says of a value does not hold for another.
        base = {**base, "provenance": {key: text for key, text in marks.items() if not _gives(keys, str(key))}}
        # A whole `interaction` on top of `al` or `cu` stands alone, as it did before they had one.
        if "interaction" in marks and _covers_the_base(keys.get(key_like(keys, "interaction")), base):
            base = {key: value for key, value in base.items() if key != "interaction"}
        # Boundary terms were fitted together with the base's other values, and do not suit a whole new set.
        if _has_own_dislocations(keys):
            base = _without_boundary_terms(base)
    result = merged(base, keys)
    # A family that is set to null takes its inherited coefficients with it.
    gone = {group: _removed(group, base, result) for group in FAMILY_GROUPS}
    for key, pairs in couplings.items():
        if any(gone.values()) and _is_table(table := result.get(key, 0)):
            kept = {a: row for a, row in table.items() if a not in gone[pairs.rows]}
            result[key] = {a: {b: row[b] for b in row if b not in gone[pairs.columns]} for a, row in kept.items()}
    return result
