# A study's figures depend on what it sweeps, so each study has a rule of its own.
for number, study in enumerate(PLAN.studies.values()):
    if not study.figures:
        continue

    rule:
        name:
            f"figures_{number + 1}"
        input:
            f"results/{study.folder}/study.nc",
        output:
            figure_files(catalogue(study), study.folder),
        log:
            f"results/{study.folder}/logs/figures.log",
        params:
            study=study,
            content=study.fingerprint,
            code=ANALYSIS,
        localrule: True
        conda:
            "../../environment.yml"
        script:
            "../scripts/figures.py"


PAPERS_STUDIES = papers_studies(PLAN.studies.values())

if reading_entries(PAPERS_STUDIES):

    rule reading_figures:
        input:
            [f"results/{study.folder}/study.nc" for study in PAPERS_STUDIES],
        output:
            figure_files(reading_entries(PAPERS_STUDIES), "Report"),
        log:
            "reports/logs/reading_figures.log",
        params:
            studies=tuple(PAPERS_STUDIES),
            content=[study.fingerprint for study in PAPERS_STUDIES],
            code=ANALYSIS,
        localrule: True
        conda:
            "../../environment.yml"
        script:
            "../scripts/reading_figures.py"


for number, calibration in enumerate(PLAN.calibrations.values()):

    rule:
        name:
            f"calibration_figures_{number + 1}"
        input:
            f"results/{calibration.folder}/fit.json",
        output:
            figure_files([calibration_entry(calibration)], calibration.folder),
        log:
            f"results/{calibration.folder}/logs/figures.log",
        params:
            calibration=calibration,
            code=ANALYSIS,
        localrule: True
        conda:
            "../../environment.yml"
        script:
            "../scripts/calibration_figures.py"
