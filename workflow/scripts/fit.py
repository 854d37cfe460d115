from pathlib import Path

from cddstudy.aggregate import read_study
from cddstudy.hall_petch import hall_petch_table
from cddstudy.jobs import job
from cddstudy.tables import write_csv

data = read_study(Path(snakemake.input[0]))
job(snakemake, lambda: write_csv(Path(snakemake.output[0]), hall_petch_table(snakemake.params.study, data)))
