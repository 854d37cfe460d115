from pathlib import Path

from cddstudy.jobs import job
from cddstudy.results import Results
from cddstudy.size_fits import write_fits

paths = map(Path, snakemake.output)
job(snakemake, lambda: write_fits(Results.stored(snakemake.params.study).strength, *paths))
