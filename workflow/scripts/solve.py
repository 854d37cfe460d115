from cddstudy import jobs
from cddstudy.startup import import_solver

import_solver()
case, microstructure = snakemake.params.case, snakemake.input.microstructure
jobs.job(snakemake, jobs.solve, case, microstructure, snakemake.output[0], snakemake.threads)
