GRAINS = Jobs(PLAN, "grains")


rule grains:
    input:
        GRAINS.inputs,
    output:
        "results/{study}/grains.csv",
        directory("results/{study}/deformed_textures"),
    log:
        "results/{study}/logs/grains.log",
    params:
        job=GRAINS.command,
        content=GRAINS.fingerprint,
    priority: GRAINS.priority
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
