"""A design from start to end: the search, its winners, and the files that hold them."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cddfft.files.atomic import write_text
from cddfft.files.yaml_file import write_yaml
from cddfft.version import VERSION

from cddstudy.cases.naming import folder_name
from cddstudy.design.exploration import Exploration, Trial, status_of
from cddstudy.design.influence import influence
from cddstudy.design.plan import Design
from cddstudy.design.trials import Evaluator
from cddstudy.design.winners import HOLDS, Winner, find_winners, front_of
from cddstudy.files.paths import RESULTS
from cddstudy.files.tables import write_csv
from cddstudy.forward.runs import ForwardRuns


def _trial_rows(design: Design, trials: list[Trial], winners: list[Winner]) -> list[dict[str, Any]]:
    front = {trial.number for trial in front_of(design, trials)}
    places = {winner.trial.number: place for place, winner in enumerate(winners, 1)}
    return [
        {
            "trial": number,
            "stage": stage,
            **outcome.values,
            **{measure.column: outcome.of(measure) for measure, _ in design.properties},
            "status": (status := status_of(outcome, outcome.score(design))),
            "feasible": status == "feasible",
            "on_front": number in front,
            "winner": places.get(number),
            "note": outcome.obstacles(design),
        }
        for number, stage, _, outcome in trials
    ]


def _winner_row(design: Design, place: int, winner: Winner) -> dict[str, Any]:
    row: dict[str, Any] = {"winner": place, "trial": winner.trial.number, **winner.checked.values}
    for measure, _ in design.properties:
        found = computed.estimate if (computed := winner.checked.properties.get(measure.column)) else None
        row |= {
            measure.column: winner.checked.of(measure),
            f"{measure.column}_uncertainty": found.uncertainty if found else math.nan,
            f"{measure.column}_grid_change": found.grid_change if found else math.nan,
            f"{measure.column}_in_search": winner.trial.outcome.of(measure),
        }
    return row | {"status": winner.status, "note": winner.checked.obstacles(design)}


def _winner_record(winner: Winner) -> dict[str, Any]:
    properties = winner.checked.properties.items()
    return {
        "trial": winner.trial.number,
        "values": dict(winner.checked.values),
        "status": winner.status,
        "is_compromise": winner.is_compromise,
        "failure": winner.checked.failure,
        "broken": list(map(str, winner.broken)),
        # The name of this key is that of format 1.
        "readings": {name: {"estimate": asdict(each.estimate), "obstacle": each.obstacle} for name, each in properties},
        "loads": [
            {"load_case": name, "load": case.to_dict()["load"], "runs": [run.as_record() for run in runs]}
            for name, case, runs in winner.checked.runs
        ],
    }


def _write_cases(design: Design, winners: list[Winner], folder: Path) -> None:
    """As they were checked, with the first of the fresh seeds."""
    for earlier in (folder / "winners").glob("winner_*.yaml"):
        earlier.unlink()
    if not winners:
        write_text(folder / "best.yaml", "# There is no best case: no trial gave all its values. See trials.csv.\n")
    for place, winner in enumerate(winners, 1):
        heading = f"Trial {winner.trial.number} of a design. `cddfft solve` runs it."
        if winner.status != HOLDS:
            heading += f" WARNING: it is {winner.status}; see the report."
        elif place == 1 and any(each.is_compromise for each in winners[1:]):
            heading += " WARNING: it is not the compromise, which failed its check; see the report."
        for number, name in enumerate(design.examples):
            case = design.template.planned(winner.checked.values, name).resolved()
            keys = design.as_checked(case).to_dict()
            stem = f"winner_{place}_{folder_name(name)}" if name else f"winner_{place}"
            write_yaml(folder / "winners" / f"{stem}.yaml", keys, heading)
            if (place, number) == (1, 0):
                write_yaml(folder / "best.yaml", keys, heading)


def _without_nan(data: Any) -> Any:
    """JSON has none."""
    return json.loads(json.dumps(data), parse_constant=lambda _: None)


def run_design(design: Design, runs: ForwardRuns) -> None:
    folder = RESULTS / design.folder
    exploration = Exploration(design, evaluator := Evaluator(design, runs))
    trials = exploration.run()
    winners = find_winners(design, trials, exploration.margins, evaluator)
    rows, points = _trial_rows(design, trials, winners), np.array([trial.point for trial in trials])
    record = {
        "format_version": 1,
        "cddfft_version": VERSION,
        "fingerprint": design.fingerprint,
        "trials": rows,
        "margins": {str(limit): margin * limit.scale for limit, margin in exploration.margins.items()},
        "winners": list(map(_winner_record, winners)),
        "influence": {
            measure.column: influence(points, np.array([trial.outcome.of(measure) for trial in trials]))
            for measure, _ in design.properties
        },
    }
    _write_cases(design, winners, folder)
    write_csv(folder / "trials.csv", pd.DataFrame(rows).astype({"winner": "Int64"}))
    table = [_winner_row(design, place, winner) for place, winner in enumerate(winners, 1)]
    write_csv(folder / "winners.csv", pd.DataFrame(table, columns=None if table else ["winner", "trial", "status"]))
    write_text(design.record_path, json.dumps(_without_nan(record)))
