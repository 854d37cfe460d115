rule report:
    input:
        report_inputs(),
    output:
        report("reports/report.html", category="Report"),
        report("reports/findings.csv", category="Report"),
    log:
        "reports/logs/report.log",
    params:
        plan=PLAN,
        content=[PLAN.title, *(each.title for each in PLAN.calibrations.values())],
        studies=[study.fingerprint for study in PLAN.studies.values()],
        code=ANALYSIS,
    localrule: True
    conda:
        "../../environment.yml"
    script:
        "../scripts/report.py"


# It has no inputs, so that it solves nothing: it reports on the results that exist.
rule partial_report:
    output:
        "reports/partial/report.html",
    log:
        "reports/logs/partial_report.log",
    params:
        plan=PLAN,
        content=[study.fingerprint for study in PLAN.studies.values()],
        results=repr(existing_results()),
        code=ANALYSIS,
    localrule: True
    conda:
        "../../environment.yml"
    script:
        "../scripts/partial_report.py"
