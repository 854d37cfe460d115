CALIBRATE = Jobs(PLAN, "calibrate")


# Forward runs are cached beside the outputs, undeclared, so that a rerun finds them.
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
    priority: FIRST
    threads: CALIBRATE.threads
    resources:
        mem_mb=CALIBRATE.memory_mb,
        runtime=CALIBRATE.minutes,
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
