"""The claims of Luo and Zaiser, each set against the results of this run.

A claim is tested on the first study that sweeps what the claim is about, with the paper's material,
law and conditions. Names of studies play no part.
"""

from cddstudy.findings import polycrystal, size_effect
from cddstudy.findings.evidence import Finding, paper_like
from cddstudy.results import Results


def findings(all_results: list[Results]) -> list[Finding]:
    usable = [results for results in all_results if paper_like(results.study)]
    return [
        *size_effect.exponents(usable),
        *size_effect.pile_ups(usable),
        *polycrystal.texture(usable),
        *polycrystal.elongation(usable),
        polycrystal.interior_stress(usable),
        *size_effect.filter_width(usable),
    ]
