from cddstudy.figures.draw import draw_calibration
from cddstudy.jobs import job

job(snakemake, draw_calibration, snakemake.params.calibration)
