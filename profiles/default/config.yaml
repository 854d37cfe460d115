# Snakemake reads this by itself. An interrupted job resumes without being asked.
rerun-incomplete: true
