rule fit:
    input:
        rules.aggregate.output,
    output:
        report("results/{study}/hall_petch.csv", category="{study}"),
    log:
        "results/{study}/logs/fit.log",
    params:
        study=study_of,
    localrule: True
    conda:
        "../../environment.yml"
    script:
        "../scripts/fit.py"
