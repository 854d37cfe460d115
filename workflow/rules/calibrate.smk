CALIBRATE = Jobs(PLAN, "calibrate")


# Its forward runs go to the store of solves, where a search that was killed finds them.
rule calibrate:
    input:
        CALIBRATE.inputs,
    output:
        material="results/{study}/material.yaml",
        parameters=report("results/{study}/parameters.csv", category="{study}"),
        record="results/{study}/fit.json",
    log:
        "results/{study}/logs/calibrate.log",
    benchmark:
        "results/{study}/benchmark.tsv"
    params:
        job=CALIBRATE.command,
        content=CALIBRATE.fingerprint,
        allowance=allowance_of(workflow),
    priority: FIRST
    threads: CALIBRATE.threads
    resources:
        mem_mb=CALIBRATE.memory_mb,
        runtime=CALIBRATE.minutes,
    localrule: SUBMITS_ITS_RUNS
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q} {params.allowance:q}"
