"""What each shipped metal costs, with its boundary terms and twins, and how that grows with the grid.

python -m benchmarks.metals
"""

from collections.abc import Iterator

from benchmarks.cases import best_timings, print_table, random_grains

# The grain size in µm, and the strain. `az31` twins more in compression.
_SAMPLES = {
    "mg": (2, 0.03),
    "al": (2, 0.03),
    "ni": (2, 0.03),
    "cu": (20, 0.03),
    "az31": (10, -0.03),
    "mg_pure": (5, 0.03),
}
_CELLS = 16, 48


def _rows() -> Iterator[list[str]]:
    for material, (size, strain) in _SAMPLES.items():
        small, large = (random_grains(material, size, strain, (n, n, n), 8) for n in _CELLS)
        (coarse,), (fine,) = best_timings([small], 2), best_timings([large], 1)
        yield [
            f"`{material}`, {size} µm",
            f"{coarse.seconds:.1f}",
            f"{fine.seconds:.0f}",
            f"{coarse.iterations:,}",
            f"{fine.iterations:,}",
            f"{fine.iterations / coarse.iterations:.1f}",
        ]


def main() -> None:
    header = [f"{name} on {n}³" for name in ("Seconds", "Iterations") for n in _CELLS]
    print_table(["Metal", *header, "Their ratio"], _rows())


if __name__ == "__main__":
    main()
