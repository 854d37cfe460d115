"""The figures that compare the readings, and those of the studies that stand for the paper's."""

from collections.abc import Iterable

from cddstudy.cases.naming import SIZE
from cddstudy.page.entries import Entry
from cddstudy.paper.experiments import compared_samples, kind_of_sample, papers_studies, reading_of
from cddstudy.studies.figures.catalogue import PROFILE_FIELDS, keeps_fields
from cddstudy.studies.study import Study


def reading_entries(studies: Iterable[Study]) -> list[Entry]:
    """Their stems have no underscore, so that no study's figure can take them."""
    papers, drawers = papers_studies(studies), "cddstudy.paper.figures"
    layers, entries = compared_samples(papers, "layers"), []
    if layers or compared_samples(papers, "basal"):
        entries.append(Entry("readings-size-effect", f"{drawers}:size_effect", "Stress under each reading"))
    if layers and all(keeps_fields(sample.study, "slip", *PROFILE_FIELDS) for sample in layers.values()):
        entries.append(
            Entry("readings-boundary-profiles", f"{drawers}:profiles", "Boundary profiles under each reading")
        )
    return entries


def _counterparts(study: Study) -> dict[str, int]:
    """By the name of a figure of the study: the paper's figure that it could stand for."""
    kinds, size = {kind_of_sample(planned.case) for planned in study.cases.values()}, study.axis(SIZE)
    if kinds == {"layers"}:
        of_sizes = {"curves": 2, "hall_petch": 3, f"profiles_by_{size.name}": 5} if size else {}
        return {"layers": 1, "profiles": 4, **of_sizes}
    swept = study.other_axes[0].key.lower() if study.other_axes else ""
    if size:
        curves = 7 if kinds == {"basal"} else None
    else:
        curves = 8 if "texture" in swept else 9 if "aspect" in swept else None
    return {"microstructure": 6, "curves": curves, "maps": 10} if curves else {}


def paper_figures(studies: Iterable[Study]) -> dict[str, int]:
    """By stem. Each of the paper's goes to one study: under the grain forest if possible, and with most textures."""
    drawn = [study for study in papers_studies(studies) if study.figures]
    drawn.sort(key=lambda study: (reading_of(study.focus_case) != "grain", 8 not in _counterparts(study).values()))
    stems: dict[int, str] = {}
    for study in drawn:
        for name, number in _counterparts(study).items():
            stems.setdefault(number, f"{study.folder}_{name}")
    return {stem: number for number, stem in stems.items()}
