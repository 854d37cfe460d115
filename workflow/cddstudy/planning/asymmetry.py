"""The cases of a study that mirror each other: one in tension, and one in compression."""

from typing import NamedTuple

from cddfft.cases.case import Case
from cddfft.mechanics.load_path import load_path

from cddstudy.planning.study import SIZE, Index, Study


class Mirrored(NamedTuple):
    tension: Index
    compression: Index
    label: str  # what the two have in common


def _but_for_the_sign(case: Case) -> tuple[object, ...]:
    step = next(step for step in case.load if step.type != "hold")
    rates = [abs(rate) for row in getattr(step, "rate", ()) for rate in row if rate is not None]
    return load_path(case).component, step.type, getattr(step, "rate_per_s", None), *rates


def mirrored_pairs(study: Study) -> list[Mirrored]:
    if not study.has_both_signs:
        return []
    loads = [axis for axis in study.other_axes if axis.key.lower().startswith("load")]
    sides: dict[tuple[object, ...], dict[float, Index]] = {}
    for index in study.conditions:
        case = study.cases[index].case
        path, rest = load_path(case), [n for axis, n in zip(study.axes, index, strict=True) if axis not in loads]
        if path.component.is_normal:
            sides.setdefault((*rest, *_but_for_the_sign(case)), {}).setdefault(path.sign, index)
    pairs = []
    for tension, compression in ((each[1], each[-1]) for each in sides.values() if len(each) == 2):
        shared = [a for a, n, m in zip(study.axes, tension, compression, strict=True) if n == m]
        label = study.label(tension, [axis for axis in (study.axis(SIZE), *study.other_axes) if axis in shared])
        pairs.append(Mirrored(tension, compression, label))
    # Steps that are swept whole share no label, and are told apart by their own.
    if len({pair.label for pair in pairs}) < len(pairs):
        return [pair._replace(label=study.condition(pair.tension)) for pair in pairs]
    return pairs
