from cddstudy import jobs

jobs.job(snakemake, jobs.build, snakemake.params.case, snakemake.output[0])
