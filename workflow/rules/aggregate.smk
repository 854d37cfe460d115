rule aggregate:
    input:
        lambda wildcards: case_results(study_of(wildcards)),
    output:
        "results/{study}/study.nc",
    log:
        "results/{study}/logs/aggregate.log",
    params:
        study=study_of,
        content=lambda wildcards: study_of(wildcards).fingerprint,
        code=ANALYSIS,
    localrule: True
    conda:
        "../../environment.yml"
    script:
        "../scripts/aggregate.py"
