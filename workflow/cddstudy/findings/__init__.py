"""The claims of Luo and Zaiser, each set against the results of their experiments under three readings."""

from cddstudy.findings import polycrystal, size_effect
from cddstudy.findings.evidence import Experiments
from cddstudy.findings.verdict import Finding, judged
from cddstudy.results import Results


def findings(all_results: list[Results]) -> list[Finding]:
    """None at all unless a study is one of the paper's experiments."""
    experiments = Experiments(all_results)
    claims = [*size_effect.EXPONENTS, *size_effect.PILE_UPS, *polycrystal.CLAIMS, *size_effect.FILTER_WIDTHS]
    return [judged(claim, experiments) for claim in claims] if experiments.studies else []
