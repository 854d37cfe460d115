# Which figures there are depends on what is swept, so each study, calibration and
# design, and each comparison across studies, has a rule of its own.
FIGURES = {
    f"{kind}_{number}" if folder else kind: (Jobs(PLAN, kind, folder), folder)
    for kind, subjects in {
        "figures": PLAN.names("aggregate"),
        "calibration_figures": PLAN.names("calibrate"),
        "design_figures": PLAN.names("design"),
        "reading_figures": [""],
        "comparison_figures": [""],
    }.items()
    for number, folder in enumerate(subjects, 1)
    if folder in PLAN.names(kind)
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
                else f"reports/logs/{rule_name}.log"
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
