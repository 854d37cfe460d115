DESIGN = Jobs(PLAN, "design")


# Its forward runs go to the store of solves, where a search that was killed finds them.
rule design:
    input:
        DESIGN.inputs,
    output:
        trials=report("results/{study}/trials.csv", category="{study}"),
        winners=report("results/{study}/winners.csv", category="{study}"),
        best="results/{study}/best.yaml",
        record="results/{study}/search.json",
    log:
        "results/{study}/logs/design.log",
    benchmark:
        "results/{study}/logs/design_benchmark.tsv"
    params:
        job=DESIGN.command,
        content=DESIGN.fingerprint,
        allowance=allowance_of(workflow),
    threads: DESIGN.threads
    resources:
        mem_mb=DESIGN.memory_mb,
        runtime=DESIGN.minutes,
    localrule: SUBMITS_ITS_RUNS
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q} {params.allowance:q}"
