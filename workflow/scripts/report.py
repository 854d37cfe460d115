from cddstudy.jobs import job
from cddstudy.reporting.page import write_report

job(snakemake, write_report, snakemake.params.plan, snakemake.output[0])
