from cddstudy.jobs import job
from cddstudy.reporting.page import write_partial_report

job(snakemake, write_partial_report, snakemake.params.plan, snakemake.output[0])
