from cddstudy.figures.draw import draw_study
from cddstudy.jobs import job
from cddstudy.results import Results

job(snakemake, lambda: draw_study(Results.stored(snakemake.params.study)))
