"""Whether the evidence bears a claim out, given its errors."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.hall_petch import student_factor
from cddstudy.paper.evidence import Claim, Evidence, Experiments
from cddstudy.paper.experiments import READINGS
from cddstudy.studies.study import Study

AGREES, DIFFERS, UNDECIDED, NOT_TESTED = "agrees", "differs", "undecided", "not tested"
# A guess. The unfiltered multilayer needs about four, and the polycrystal shows no limit: see docs/verification.md.
CHANGES_TO_COME = 6
COLUMNS = ["claim", "ours", "criterion", "verdict", "study", "reading"]
COLUMNS += [f"{column}_{reading}" for reading in READINGS for column in ("verdict", "ours")]


class Verdict(NamedTuple):
    word: str
    ours: str
    study: Study | None = None


@dataclass(frozen=True)
class Finding:
    claim: str
    criterion: str
    verdicts: dict[str, Verdict]  # by reading

    @property
    def tested(self) -> bool:
        return any(verdict.study for verdict in self.verdicts.values())

    def row(self) -> list[str]:
        """For findings.csv. The plain COLUMNS repeat the recommended reading, or else the first that was run."""
        name = next((name for name in ("grain", *READINGS) if self.verdicts[name].study), "")
        word, ours, study = self.verdicts[name or "filtered"]
        by_reading = [text for verdict in self.verdicts.values() for text in (verdict.word, verdict.ours)]
        return [self.claim, ours, self.criterion, word, study.name if study else "", name, *by_reading]


def verdict_on(number: Estimate, low: float, high: float, changes_to_come: float = 1) -> str:
    """A range with two ends is a value that the paper read off, so a narrow interval agrees if it meets the range.

    One that has not converged is not known to be narrow, and must lie within.
    """
    scatter = student_factor(number.realisations) * number.scatter if number.scatter else 0.0
    change = float(np.nan_to_num(number.grid_change))
    errors, ends = np.hypot(2 * number.error, scatter), (-change, changes_to_come * change)
    least, most = number.value + min(ends) - errors, number.value + max(ends) + errors
    if most < low or least > high:
        return DIFFERS
    within = low <= least and most <= high
    narrow = changes_to_come == 1 and np.isfinite(high - low) and most - least <= 2 * (high - low)
    return AGREES if within or narrow else UNDECIDED


def _seeds(evidence: Evidence | None) -> int:
    return min(evidence.numbers[number].realisations for number in evidence.ranges) if evidence else 0


def _verdict(evidence: Evidence | None, reading: str, ensemble: Evidence | None) -> Verdict:
    if evidence is None:
        return Verdict(NOT_TESTED, "No study of this run tests it.")
    numbers, study = evidence.numbers, evidence.sample.study
    if not all(numbers[number] for number in evidence.ranges):
        return Verdict(NOT_TESTED, "The cases are missing, or cannot support the comparison.", study)
    remarks = []
    if _seeds(evidence) > 1:
        remarks.append(f"Mean of {_seeds(evidence)} seeds.")
    elif ensemble and _seeds(ensemble) > 1:
        # One realisation is as far from the mean as the seeds of another reading are.
        numbers = [
            replace(own, scatter=float(np.nan_to_num(other.standard_deviation)), realisations=_seeds(ensemble))
            for own, other in zip(numbers, ensemble.numbers, strict=True)
        ]
        remarks.append(f"One realisation, with the scatter of the {_seeds(ensemble)} seeds of another reading.")
    elif evidence.sample.case.microstructure.type != "multilayer":
        remarks.append("One realisation: its scatter is unknown.")
    if any(np.isnan(numbers[number].grid_change) for number in evidence.ranges):
        remarks.append("Its grid error is unknown.")
    changes = CHANGES_TO_COME if reading == "unfiltered" else 1
    words = {verdict_on(numbers[number], *ends, changes) for number, ends in evidence.ranges.items()}
    word = next(word for word in (DIFFERS, UNDECIDED, AGREES) if word in words)
    return Verdict(word, " ".join([evidence.text.format(*numbers), *remarks]), study)


def judged(claim: Claim, experiments: Experiments) -> Finding:
    found = {reading: claim.test(experiments, reading) for reading in claim.readings or READINGS}
    ensemble, other = max(found.values(), key=_seeds), Verdict(NOT_TESTED, "This reading has no filter.")
    verdicts = {name: _verdict(found[name], name, ensemble) if name in found else other for name in READINGS}
    return Finding(claim.claim, claim.criterion, verdicts)
