"""What the Snakefile needs to know before it can declare its jobs."""

import sys
from pathlib import Path
from typing import Any

from cddfft.errors import InputError
from cddfft.version import digest_of_sources

from cddstudy.check import advice
from cddstudy.config import DEFAULT_CONFIG, Config, load_config

_PACKAGE = Path(__file__).parent


def config_of(workflow: Any) -> Config:
    """The studies of `--configfile`, or else those of the default config. Exits with 2 on bad input.

    The files are read again, because Snakemake's own reader lets a duplicated key pass.
    """
    settings = workflow.config_settings
    try:
        config = load_config([Path(path) for path in settings.configfiles] or [DEFAULT_CONFIG], settings.config)
    except InputError as error:
        print("error:", "\n       ".join(error.problems), file=sys.stderr)
        raise SystemExit(2) from None
    for text in advice(case for study in config.studies.values() for case in study.solves.values()):
        print("warning:", text, file=sys.stderr)
    return config


def analysis_digest() -> str:
    """Changes with the code behind tables, figures and the report. No solve depends on it."""
    templates = sorted((_PACKAGE / "reporting" / "templates").iterdir())
    return digest_of_sources(_PACKAGE, files=templates)


def calibration_digest() -> str:
    return digest_of_sources(_PACKAGE / "calibration", files=[_PACKAGE / "measured.py"])
