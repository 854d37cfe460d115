"""DAMASK's material.yaml."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.material import expand_material, load_material
from cddfft.convert.damask_slip import ASYMMETRIC, FAMILIES, positions
from cddfft.errors import InputError
from cddfft.formats.damask_keys import Keys, strictly
from cddfft.formats.damask_orientations import LATTICES, constituents_of, phase_of

# Our key, and the factor to its unit.
_POWER_LAW = {
    "xi_0_sl": ("initial_resistance_MPa", 1e6),
    "xi_inf_sl": ("saturation_resistance_MPa", 1e6),
    "h_0_sl-sl": ("hardening_modulus_MPa", 1e6),
    "a_sl": ("hardening_exponent", 1),
    "n_sl": ("rate_exponent", 1),
    "dot_gamma_0_sl": ("reference_rate_per_s", 1),
}
# The field from which each of DAMASK's outputs follows, given F and P.
_OUTPUTS = dict.fromkeys(("O", "F_p", "F_e", "S"), "Fp") | {
    "F": "F",
    "P": "P",
    "L_p": "slip_rate",
    "xi_sl": "slip_resistance",
    "gamma_sl": "accumulated_slip",
}
_ROOM_TEMPERATURE = 293.15


class DamaskMaterial(NamedTuple):
    material: dict[str, Any]
    law: str
    euler: Array
    fields: list[str]


def _fields(keys: Keys) -> list[str]:
    outputs = keys.take("output", [])
    names = [str(name) for name in (outputs if isinstance(outputs, list) else [outputs])]
    for name in (name for name in names if name not in _OUTPUTS):
        keys.refuse("output", f"cddfft has nothing like {name}; remove it")
    return [_OUTPUTS[name] for name in names if name in _OUTPUTS]


def _stiffness(elastic: Keys, pearson: str) -> dict[str, float]:
    if (kind := elastic.take("type")) != "Hooke":
        elastic.refuse("type", f"cddfft has Hooke, not {kind}")
    names = ("11", "12", "13", "33", "44") if pearson == "hP" else ("11", "12", "44")
    if elastic.take("T_ref", None) == _ROOM_TEMPERATURE:
        # A job without a thermal solver stays at this temperature, where the terms in T vanish.
        elastic.left = {key: value for key, value in elastic.left.items() if ",T" not in str(key)}
    return {f"C{name}": float(elastic.numbers(f"C_{name}")) / 1e9 for name in names}


def _slip_families(plastic: Keys, pearson: str) -> dict[str, Any]:
    counts = plastic.numbers("N_sl", None)
    values = {key: plastic.numbers(key, counts.shape) for key in _POWER_LAW}
    if len(counts) > len(FAMILIES[pearson]):
        raise InputError(f"N_sl: the lattice {pearson} has only {len(FAMILIES[pearson])} slip families")
    # Where the paper lists a family, its order of the systems is kept.
    listed = expand_material("mg", Path())[0]["slip_families"] if pearson == "hP" else {}
    families = {}
    for number, (name, (size, plane, direction)) in enumerate(list(FAMILIES[pearson].items())[: len(counts)]):
        if counts[number] not in (0, size):
            plastic.refuse("N_sl", f"cddfft converts all {size} {name} systems or none, not {counts[number]:g}")
        if counts[number]:
            geometry = {"plane": plane, "direction": direction}
            if name in listed:
                geometry = {key: listed[name][key] for key in ("label", "systems")}
            law = {ours: float(values[key][number]) / unit for key, (ours, unit) in _POWER_LAW.items()}
            families[name] = geometry | {"power_law": law}
    return families


def _latent_hardening(plastic: Keys, pearson: str, material: dict[str, Any]) -> list[list[float]]:
    position, values = positions(pearson, load_material(material, Path()).systems), plastic.numbers("h_sl-sl", None)
    if position.max(initial=0) > len(values):
        raise InputError(f"h_sl-sl: has {len(values)} values, and these slip families need {position.max()}")
    if pearson in ASYMMETRIC:
        (first, second), families = ASYMMETRIC[pearson]
        if families <= material["slip_families"].keys() and values[first - 1] != values[second - 1]:
            reason = f"DAMASK assigns entries {first} and {second} against crystal symmetry; give them one value"
            plastic.refuse("h_sl-sl", reason)
    return list(values[position - 1].tolist())


def _check_homogenizations(root: Keys, used: set[str]) -> None:
    table = root.section("homogenization")
    table.left = {str(key): value for key, value in table.left.items() if str(key) in used}
    for name in used:
        homogenization = table.section(name)
        if homogenization.take("N_constituents", 1) != 1:
            homogenization.refuse("N_constituents", "cddfft has one constituent per cell")
        mechanical = homogenization.section("mechanical")
        _fields(mechanical)
        if (kind := mechanical.take("type")) != "pass":
            mechanical.refuse("type", f"cddfft has only pass, not {kind}")


def read_damask_material(path: Path) -> DamaskMaterial:
    with strictly(path) as root:
        euler, name, homogenizations = constituents_of(root)
        _check_homogenizations(root, homogenizations)
        phase, pearson = phase_of(root, name)
        phase.take("rho", None)  # the mass density plays no part without inertia or heat
        mechanical = phase.section("mechanical")
        elastic, plastic = mechanical.section("elastic"), mechanical.section("plastic", {"type": "none"})
        cited = [keys.take("references", []) for keys in (phase, elastic, plastic)]
        material: dict[str, Any] = {
            "name": name,
            "sources": [f"converted from {path.name}", *(str(text) for texts in cited for text in np.ravel(texts))],
            "lattice": LATTICES[pearson],
            **({"c_over_a": float(phase.numbers("c/a"))} if pearson == "hP" else {}),
            "stiffness_GPa": _stiffness(elastic, pearson),
        }
        fields = list(dict.fromkeys(["F", "P", *_fields(mechanical), *_fields(plastic)]))
        kind = plastic.take("type")
        if kind == "phenopowerlaw":
            for tolerance in ("atol_xi", "atol_gamma"):  # numerics.tolerance takes their place
                plastic.take(tolerance, None)
            if plastic.numbers("N_tw", None, []).any():
                plastic.refuse("N_tw", "cddfft has no twinning")
            plastic.left = {key: value for key, value in plastic.left.items() if "tw" not in str(key).split("_")[-1]}
            material["slip_families"] = _slip_families(plastic, pearson)
            material["latent_hardening"] = _latent_hardening(plastic, pearson, material)
        elif kind != "none":
            plastic.refuse("type", f"cddfft converts phenopowerlaw and none, not {kind}")
            plastic.left.clear()
    return DamaskMaterial(material, "power_law" if material.get("slip_families") else "elastic", euler, fields)
