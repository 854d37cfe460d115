MICROSTRUCTURE = Jobs(PLAN, "microstructure")


rule microstructure:
    output:
        f"{CASE}/microstructure.npz",
    log:
        f"{CASE}/microstructure.log",
    params:
        job=MICROSTRUCTURE.command,
        content=MICROSTRUCTURE.fingerprint,
    priority: FIRST
    resources:
        mem_mb=MICROSTRUCTURE.memory_mb,
        runtime=MICROSTRUCTURE.minutes,
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
