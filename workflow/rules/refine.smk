REFINE = Jobs(PLAN, "refine")


# Only a solve tells whether a further grid is needed, so one job takes all grids
# of a case. Their curves go to the store, where a job that was killed finds them.
rule refine:
    input:
        REFINE.inputs,
    output:
        f"{CASE}/limit.json",
    log:
        f"{CASE}/refine.log",
    wildcard_constraints:
        group="refined",
    params:
        job=REFINE.command,
        content=REFINE.fingerprint,
    priority: REFINE.priority
    resources:
        mem_mb=REFINE.memory_mb,
        runtime=REFINE.minutes,
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
