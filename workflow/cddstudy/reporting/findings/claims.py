"""All claims, in the order of the report."""

from cddstudy.analysis.study_results import Results
from cddstudy.reporting.findings import polycrystal, size_effect
from cddstudy.reporting.findings.evidence import Experiments
from cddstudy.reporting.findings.verdict import Finding, judged


def findings(all_results: list[Results]) -> list[Finding]:
    """None at all unless a study is one of the paper's experiments."""
    experiments = Experiments(all_results)
    claims = [*size_effect.EXPONENTS, *size_effect.PILE_UPS, *polycrystal.CLAIMS, *size_effect.FILTER_WIDTHS]
    return [judged(claim, experiments) for claim in claims] if experiments.studies else []
