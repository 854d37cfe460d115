rule fit:
    input:
        rules.aggregate.output,
    output:
        report("results/{study}/hall_petch.csv", category="{study}"),
        report("results/{study}/hall_petch_yield.csv", category="{study}"),
    log:
        "results/{study}/logs/fit.log",
    params:
        study=study_of,
        content=lambda wildcards: study_of(wildcards).fingerprint,
        code=ANALYSIS,
    localrule: True
    conda:
        "../../environment.yml"
    script:
        "../scripts/fit.py"
