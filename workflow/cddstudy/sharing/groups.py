"""The cases of a config that one solve serves."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from cddfft.cases.case import Output

from cddstudy.planning.planned_case import PlannedCase
from cddstudy.planning.study import Study
from cddstudy.sharing.identity import joint_output, setting_key, solve_key


class Group(NamedTuple):
    output: Output  # all that its cases ask for
    results: list[Path]  # the first is that of the case which had best be solved first


def _key(planned: PlannedCase) -> str:
    # Until its calibration has run, a case has only the start of the fit.
    return solve_key(planned.case) + (repr(planned.material_keys) if planned.calibration else "")


def groups_of(studies: Iterable[Study]) -> dict[Path, Group]:
    """By the path of each result."""
    members: dict[str, dict[Path, Output]] = {}
    for study in studies:
        for planned in study.jobs.values():
            members.setdefault(_key(planned), {})[study.result_path(planned)] = planned.case.output
    groups: dict[Path, Group] = {}
    for outputs in members.values():
        joint = joint_output(list(outputs.values()))
        first = [path for path, output in outputs.items() if output == joint]
        groups |= dict.fromkeys(outputs, Group(joint, list(dict.fromkeys([*first, *outputs]))))
    return groups


def outputs_by_setting(studies: Iterable[Study]) -> dict[str, Output]:
    """What a calibration's forward run must store, in case a study asks for it with the same material."""
    outputs: dict[str, list[Output]] = {}
    for planned in (planned for study in studies for planned in study.jobs.values()):
        outputs.setdefault(setting_key(planned.case), []).append(planned.case.output)
    return {key: joint_output(each) for key, each in outputs.items()}
