"""The paper's experiments under each reading of its model, side by side."""

import numpy as np
import pandas as pd

from cddstudy.cases.description import common_facts
from cddstudy.cases.naming import SIZE
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.paper.evidence import Experiments
from cddstudy.paper.experiments import READINGS, SAMPLE_NAMES, Sample, compared_samples
from cddstudy.studies.figures import layers
from cddstudy.studies.figures.lines import STRAIN, STRESS
from cddstudy.studies.figures.size_effect import excess_over_local, logarithmic_axes
from cddstudy.studies.multilayer import leading_system, middle_snapshot
from cddstudy.studies.strength import YIELD, last_level

_LOOKS = {
    reading: {"color": colour, "linestyle": dashes}
    for reading, colour, dashes in zip(READINGS, ("#D55E00", "#009E73", "#0072B2"), style.DASHES[2::-1], strict=True)
}


def _solved(experiments: Experiments, kind: str) -> dict[str, Sample]:
    samples = compared_samples(experiments.studies, kind)
    return {name: s for name, s in samples.items() if experiments.results(s).has(s.study.cases[s.position])}


def _case(samples: dict[str, Sample]) -> str:
    return ", ".join(common_facts([sample.study.cases[sample.position] for sample in samples.values()]))


def size_effect(experiments: Experiments, entry: Entry) -> style.Drawing:
    rows = {kind: samples for kind in SAMPLE_NAMES if (samples := _solved(experiments, kind))}
    if not rows:
        raise NoDataError
    # A single line would compare nothing.
    sized = {kind for kind, samples in rows.items() if sum(bool(s.study.axis(SIZE)) for s in samples.values()) > 1}
    (figure, grid), tables = style.panels(len(rows), 2 if sized else 1, width=3.9 if sized else 4.6, height=2.8), []
    for (curves, *right), (kind, samples) in zip(grid, rows.items(), strict=True):
        for reading, sample in samples.items():
            results, about = experiments.results(sample), {"panel": SAMPLE_NAMES[kind], "reading": reading}
            strain, stress = (results.strength.by_seed(name, sample.position)[0] for name in ("strain", "stress"))
            curves.plot(100 * strain, stress / 1e6, label=READINGS[reading], **_LOOKS[reading])
            tables.append(pd.DataFrame(about | {"strain": strain, "stress_MPa": stress / 1e6}))
            if kind in sized and (axis := sample.study.axis(SIZE)):
                level, sizes = last_level(sample.study) or YIELD, np.array(axis.values, float)
                fit = results.fit(sample.position, level, "local_flow")
                excess = excess_over_local(results, sample.position, level)
                label = f"δ = {fit.estimate('exponent')!s} at {level.place}" if fit else "no fit"
                style.points(right[0], sizes, excess, label, **_LOOKS[reading] | {"linestyle": "", "marker": "o"})
                ends = np.array([sizes.min(), sizes.max()])
                right[0].plot(ends, fit.law.K * ends**-fit.law.exponent, linewidth=0.9, **_LOOKS[reading])
                values = {axis.name: sizes, "strain": level.strain, "excess_MPa": [each.value for each in excess]}
                tables.append(pd.DataFrame(about | values | {"exponent": fit.law.exponent}))
        curves.set(xlabel=STRAIN, ylabel=STRESS)
        curves.set_title(SAMPLE_NAMES[kind], loc="left")
        for axes in right:
            if kind in sized:
                logarithmic_axes(axes, "σ − σ0 (MPa)")
                style.legend(axes, [axes])
            else:
                axes.remove()
    style.legend(figure, grid[:, 0])
    caption = "Stress against strain for one size and realisation"
    if sized:
        caption += " (left), and the excess over the local model against grain size, with its fit and its ± (right)"
    return style.Drawing(figure, pd.concat(tables), f"{caption}.", "; and ".join(map(_case, rows.values())))


def profiles(experiments: Experiments, entry: Entry) -> style.Drawing:
    samples, tables = _solved(experiments, "layers"), []
    for reading, sample in samples.items():
        with experiments.results(sample).open(sample.study.cases[sample.position]) as result:
            tables.append(layers.profile(result, middle_snapshot(result), *leading_system(result), READINGS[reading]))
    if not tables:
        raise NoDataError
    return layers.draw_profiles(tables, [_LOOKS[reading] for reading in samples], _case(samples))
