# Snakemake reads this by itself. An interrupted job resumes without being asked.
rerun-incomplete: true
# Progress and errors in the terminal, and Snakemake's own lines in .snakemake/log.
logger: cddfft
# The default scheduler starts a solver of its own whenever a core is free.
scheduler: greedy
