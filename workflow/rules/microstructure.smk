rule microstructure:
    output:
        f"{CASE}/microstructure.npz",
    log:
        f"{CASE}/microstructure.log",
    params:
        case=case_of,
        code=solver_digest(),
    resources:
        mem_mb=lambda wildcards: case_of(wildcards).job_memory_mb,
        runtime=10,
    conda:
        "../../environment.yml"
    script:
        "../scripts/microstructure.py"
