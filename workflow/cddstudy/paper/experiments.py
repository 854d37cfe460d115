"""Which studies are the experiments of Luo and Zaiser, and under which reading of their model.

A study is recognised by its cases, and not by its name. Its grid, seeds and numerics are free.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cddfft.cases.case import Case
from cddfft.schema.load import Uniaxial
from cddfft.schema.microstructure import Multilayer, Voronoi
from cddfft.schema.texture import BasalTexture

from cddstudy.cases.description import has_shipped_magnesium
from cddstudy.cases.naming import SIZE
from cddstudy.studies.study import Index, Study

READINGS = {
    "unfiltered": "Printed equations, unfiltered",
    "filtered": "With the paper's filter",
    "grain": "Grain forest",
}
SAMPLE_NAMES = {"layers": "Multilayer", "basal": "Polycrystal"}
FILTER_WIDTH = 5.4
_SIZES = (0.6, 1.2, 2.4, 4.8, 9.6)
# The size at which the paper shows each sample alone.
_SHOWN_SIZE = {"layers": 1.2}
_POLYCRYSTAL_SIZE = 2.4
# By the axis of the basal texture and the aspect ratio. The load is along x.
_POLYCRYSTALS = {
    ("y", 1.0): "basal",
    (None, 1.0): "random",
    ("x", 1.0): "c along",
    ("y", 3.0): "long along",
    ("y", round(1 / 3, 9)): "long across",
}


class Sample(NamedTuple):
    """One of the paper's cases, with its other seeds if there are any."""

    study: Study
    position: Index

    @property
    def case(self) -> Case:
        return self.study.cases[self.position].case


def reading_of(case: Case) -> str | None:
    model = case.model
    if model.gradient == "sharp":
        return "grain" if model.forest == "grain" else "unfiltered"
    return "filtered" if (model.forest, model.filter_width_cells) == ("local", FILTER_WIDTH) else None


def _polycrystal(spec: Voronoi) -> str | None:
    texture, (nx, ny, nz) = spec.texture, spec.tessellated
    if (spec.grains, spec.min_seed_distance, nx, nz) != (50, 0.7, ny, 1) or texture.type not in ("random", "basal"):
        return None
    if spec.size_distribution or spec.texture_sampling != "random":
        return None
    if isinstance(texture, BasalTexture) and (texture.spread_deg, texture.tilt_deg) != (15, 0):
        return None
    kind = _POLYCRYSTALS.get((getattr(texture, "axis", None), round(spec.aspect_ratio[0] / spec.aspect_ratio[1], 9)))
    return kind if kind == "basal" or spec.grain_size_um == _POLYCRYSTAL_SIZE else None


def kind_of_sample(case: Case) -> str | None:
    """`layers` or one of _POLYCRYSTALS, if the sample and its load are the paper's."""
    spec, (load, *later) = case.microstructure, case.load
    if later or not isinstance(load, Uniaxial) or spec.grain_size_um not in _SIZES:
        return None
    if (case.model.law, case.temperature_K, load.strain, load.rate_per_s) != ("cdd", 300, 0.1, 1e-3):
        return None
    if isinstance(spec, Multilayer) and load.axis == "y":
        return "layers" if spec.orientations_deg == Multilayer.model_fields["orientations_deg"].default else None
    return _polycrystal(spec) if isinstance(spec, Voronoi) and load.axis == "x" else None


def papers_studies(studies: Iterable[Study]) -> list[Study]:
    """Those with none but the paper's cases. The plainest come first."""
    found = [s for s in studies if all(kind_of_sample(c.case) and has_shipped_magnesium(c) for c in s.cases.values())]
    return sorted(found, key=lambda study: len(study.other_axes))


def only_compared(studies: Iterable[Study]) -> list[Study]:
    """Those of the printed equations, if they stand beside the paper's experiments under the grain forest."""
    papers = papers_studies(studies)
    printed = [s for s in papers if all(each.case.model.forest == "local" for each in s.cases.values())]
    return printed if len(printed) < len(papers) else []


def samples_of(studies: list[Study], kind: str, reading: str, sized: bool = False) -> list[Sample]:
    """The candidates among `papers_studies`, best first. With `sized`, their study must sweep the size."""
    found = [
        sample
        for study in studies
        if study.axis(SIZE) or not sized
        for sample in (Sample(study, index) for index in sorted(study.conditions, key=study.focus.__ne__))
        if (kind_of_sample(sample.case), reading_of(sample.case)) == (kind, reading)
    ]
    return sorted(found, key=lambda s: s.case.microstructure.grain_size_um != _SHOWN_SIZE.get(kind, _POLYCRYSTAL_SIZE))


def compared_samples(studies: list[Study], kind: str) -> dict[str, Sample]:
    """By reading, with other sizes where possible. Empty unless there are two readings to compare."""
    found = {name: samples_of(studies, kind, name, sized=True) or samples_of(studies, kind, name) for name in READINGS}
    best = {name: samples[0] for name, samples in found.items() if samples}
    return best if len(best) > 1 else {}
