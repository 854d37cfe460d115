REPORT, PARTIAL_REPORT = Jobs(PLAN, "report"), Jobs(PLAN, "partial_report")


rule report:
    input:
        REPORT.inputs,
    output:
        report("reports/report.html", category="Report"),
        report("reports/findings.csv", category="Report"),
        "reports/warnings.txt",
        "reports/summary.txt",
    log:
        "reports/logs/report.log",
    params:
        job=REPORT.command,
        content=REPORT.fingerprint,
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"


# It has no inputs, so that it solves nothing: it reports on the results that exist.
rule partial_report:
    output:
        "reports/partial/report.html",
    log:
        "reports/logs/partial_report.log",
    params:
        job=PARTIAL_REPORT.command,
        content=PARTIAL_REPORT.fingerprint,
        results=PARTIAL_REPORT.inputs_so_far,
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
