FIT = Jobs(PLAN, "fit")


rule fit:
    input:
        FIT.inputs,
    output:
        report("results/{study}/hall_petch.csv", category="{study}"),
        report("results/{study}/hall_petch_yield.csv", category="{study}"),
    log:
        "results/{study}/logs/fit.log",
    params:
        job=FIT.command,
        content=FIT.fingerprint,
    priority: FIRST
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
