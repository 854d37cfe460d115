from cddfft.version import solver_digest
from cddstudy.figures.catalogue import (
    calibration_entry,
    catalogue,
    config_entries,
    reading_entries,
)
from cddstudy.paper import papers_studies
from cddstudy.plan import analysis_digest, calibration_digest, config_of
from cddstudy.planned_case import calibrated_material
from cddstudy.study import SIZE

# Validated whole before any job starts.
PLAN = config_of(workflow)
ANALYSIS = analysis_digest()

# A case's folder name is a digest of its content, so an edit of the config or of
# a file that it names makes a new case, and leaves the solved ones alone.
CASE = "results/{study}/{group}/{case}"


wildcard_constraints:
    study="[^/]+",
    group="cases|grid_check",
    case="[^/]+",


onerror:
    print(
        "To see the cases that did finish, rerun with --keep-going, and then with "
        "the target partial_report. It writes reports/partial/report.html."
    )


def study_of(wildcards):
    return PLAN.studies[wildcards.study]


def case_of(wildcards):
    return study_of(wildcards).jobs[wildcards.group, wildcards.case]


def calibration_of(wildcards):
    return PLAN.calibrations[wildcards.study]


def material_of(wildcards):
    name = case_of(wildcards).calibration
    return [str(calibrated_material(name))] if name else []


def case_results(study):
    return [str(study.result_path(case)) for case in study.jobs.values()]


def figure_files(entries, category):
    paths = [path for entry in entries for path in entry.files()]
    return [report(str(p), category=category, labels={"file": p.name}) for p in paths]


def report_inputs():
    studies = PLAN.studies.values()
    fitted = [study.folder for study in studies if study.axis(SIZE)]
    return [
        *(f"results/{study.folder}/study.nc" for study in studies),
        *(f"results/{folder}/hall_petch.csv" for folder in fitted),
        *(f"results/{folder}/hall_petch_yield.csv" for folder in fitted),
        *(f"results/{folder}/fit.json" for folder in PLAN.calibrations),
        *(str(path) for entry in config_entries(PLAN) for path in entry.files()),
    ]


def existing_results():
    paths = [path for study in PLAN.studies.values() for path in case_results(study)]
    paths += [f"results/{folder}/fit.json" for folder in PLAN.calibrations]
    return {path: os.path.getmtime(path) for path in paths if os.path.exists(path)}
