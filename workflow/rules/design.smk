DESIGN = Jobs(PLAN, "design")


# Forward runs are cached beside the outputs, undeclared, so that a search that was
# killed finds them.
rule design:
    input:
        DESIGN.inputs,
    output:
        trials=report("results/{study}/trials.csv", category="{study}"),
        winners=report("results/{study}/winners.csv", category="{study}"),
        best="results/{study}/best.yaml",
        record="results/{study}/search.json",
    log:
        "results/{study}/logs/design.log",
    benchmark:
        "results/{study}/logs/design_benchmark.tsv"
    params:
        job=DESIGN.command,
        content=DESIGN.fingerprint,
    threads: DESIGN.threads
    resources:
        mem_mb=DESIGN.memory_mb,
        runtime=DESIGN.minutes,
    conda:
        "../../environment.yml"
    shell:
        "{params.job} {threads} {log:q}"
