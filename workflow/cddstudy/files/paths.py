"""Where the workflow reads and writes, from the study folder. docs/results.md lists the files."""

from pathlib import Path

DEFAULT_CONFIG = Path("config/config.yaml")
RESULTS = Path("results")
STORE = RESULTS / ".solves"  # no study's folder starts with a dot
RECORDS = Path(".snakemake/cddfft")
REPORT = Path("reports/report.html")
PARTIAL_REPORT = Path("reports/partial/report.html")
WARNINGS_FILE, SUMMARY_FILE = "warnings.txt", "summary.txt"  # beside a report
# Within a study's folder.
STUDY_FILE, FIT_FILES = "study.nc", ("hall_petch.csv", "hall_petch_yield.csv")
GRAINS_FILE, TEXTURES = "grains.csv", "deformed_textures"
REFINED, LIMIT_FILE = "refined", "limit.json"
CREEP_FILES, LOCUS_FILE = ("creep.csv", "creep_fits.csv"), "yield_locus.csv"
