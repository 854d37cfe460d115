AGGREGATE = Jobs(PLAN, "aggregate")


rule aggregate:
    input:
        AGGREGATE.inputs,
    output:
        "results/{study}/study.nc",
    log:
        "results/{study}/logs/aggregate.log",
    params:
        job=AGGREGATE.command,
        content=AGGREGATE.fingerprint,
    priority: FIRST
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
