from cddstudy.figures.draw import draw_readings
from cddstudy.jobs import job
from cddstudy.results import Results

job(snakemake, lambda: draw_readings([Results.stored(study) for study in snakemake.params.studies]))
