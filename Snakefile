# microstructure → solve → aggregate → fit → figures → report, for the studies of
# config/config.yaml, or only for those of --configfile. Calibrations and designs
# solve their own cases.
from snakemake.utils import min_version

min_version("9.27")


report: "workflow/rules/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/calibrate.smk"
include: "workflow/rules/design.smk"
include: "workflow/rules/microstructure.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/refine.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/creep.smk"
include: "workflow/rules/yield_locus.smk"
include: "workflow/rules/grains.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        Jobs(PLAN, "all", "").inputs,
