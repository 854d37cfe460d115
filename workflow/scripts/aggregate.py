from pathlib import Path

from cddstudy.aggregate import write_study
from cddstudy.jobs import job

job(snakemake, write_study, snakemake.params.study, Path(snakemake.output[0]))
