# Which figures there are depends on what is swept, so each study, calibration and
# design, and the comparison of the paper's readings, has a rule of its own.
FIGURES = {
    **{
        f"figures_{number}": (Jobs(PLAN, "figures", folder), folder)
        for number, folder in enumerate(PLAN.names("aggregate"), 1)
        if folder in PLAN.names("figures")
    },
    **{
        f"calibration_figures_{number}": (Jobs(PLAN, "calibration_figures", folder), folder)
        for number, folder in enumerate(PLAN.names("calibrate"), 1)
    },
    **{
        f"design_figures_{number}": (Jobs(PLAN, "design_figures", folder), folder)
        for number, folder in enumerate(PLAN.names("design"), 1)
    },
    **{
        "reading_figures": (Jobs(PLAN, "reading_figures", name), "")
        for name in PLAN.names("reading_figures")
    },
}

for rule_name, (jobs, folder) in FIGURES.items():

    rule:
        name:
            rule_name
        input:
            jobs.inputs,
        output:
            [
                report(path, category=folder or "Report", labels={"file": Path(path).name})
                for path in jobs.task().outputs
            ],
        log:
            (
                f"results/{folder}/logs/figures.log"
                if folder
                else "reports/logs/reading_figures.log"
            ),
        params:
            job=jobs.command,
            content=jobs.fingerprint,
        priority: jobs.priority
        localrule: True
        conda:
            "../../environment.yml"
        shell:
            "{params.job} {threads} {log:q}"
