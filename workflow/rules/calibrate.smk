# Forward runs are cached beside the outputs, undeclared, so that a rerun finds them.
rule calibrate:
    output:
        material="results/{study}/material.yaml",
        parameters=report("results/{study}/parameters.csv", category="{study}"),
        record="results/{study}/fit.json",
    log:
        "results/{study}/logs/calibrate.log",
    benchmark:
        "results/{study}/benchmark.tsv"
    params:
        calibration=calibration_of,
        content=lambda wildcards: calibration_of(wildcards).fingerprint,
        code=solver_digest() + calibration_digest(),
    threads: lambda wildcards: calibration_of(wildcards).parallel_runs
    resources:
        mem_mb=lambda wildcards, threads: calibration_of(wildcards).memory_mb(threads),
        runtime=lambda wildcards, threads: calibration_of(wildcards).minutes(threads),
    conda:
        "../../environment.yml"
    script:
        "../scripts/calibrate.py"
