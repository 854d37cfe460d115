# The checkpoint and a partial result lie beside the output. They are not
# declared, because Snakemake would delete them before a rerun.
rule solve:
    input:
        microstructure=rules.microstructure.output[0],
        material=material_of,
    output:
        f"{CASE}/result.nc",
    log:
        f"{CASE}/solve.log",
    benchmark:
        f"{CASE}/benchmark.tsv"
    params:
        case=case_of,
        code=solver_digest(),
    threads: lambda wildcards: case_of(wildcards).threads
    resources:
        mem_mb=lambda wildcards: case_of(wildcards).job_memory_mb,
        runtime=lambda wildcards, attempt: case_of(wildcards).minutes * attempt,
    conda:
        "../../environment.yml"
    script:
        "../scripts/solve.py"
