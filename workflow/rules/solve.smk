SOLVE = Jobs(PLAN, "solve")


# The checkpoint and a partial result lie beside the output. They are not
# declared, because Snakemake would delete them before a rerun. The job writes
# benchmark.tsv itself, since Snakemake cannot see a forked job's memory.
# Identical cases take turns: the first is solved, and the others copy it.
rule solve:
    input:
        microstructure=rules.microstructure.output[0],
        material=SOLVE.inputs,
    output:
        f"{CASE}/result.nc",
    log:
        f"{CASE}/solve.log",
    params:
        job=SOLVE.command,
        content=SOLVE.fingerprint,
    priority: SOLVE.priority
    threads: SOLVE.threads
    resources:
        mem_mb=SOLVE.memory_mb,
        runtime=SOLVE.minutes,
        **SOLVE.turns(workflow),
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
