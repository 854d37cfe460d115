# Snakemake reads this by itself. An interrupted job resumes without being asked.
rerun-incomplete: true
# Progress and errors in the terminal, and Snakemake's own lines in .snakemake/log.
logger: cddfft
