"""The strains at which a study reads its stresses."""

from cddfft.errors import InputError
from cddfft.mechanics.load_path import LoadPath
from cddfft.postprocessing.flow_curve import OFFSET

_USUAL_STRAINS = (0.005, 0.01, 0.02, 0.05, 0.1)
_USUAL_PLASTIC_STRAINS = (0.005, 0.01, 0.02, 0.05)


def _ends(paths: set[LoadPath]) -> set[float]:
    """The end of the shortest first loading of each sign."""
    ends = [path.end for path in paths if path.end]
    return {min(side, key=abs) for sign in (1, -1) if (side := [end for end in ends if end * sign > 0])}


def _reached(strain: float, ends: set[float]) -> bool:
    return any(0 < strain / end <= 1 + 1e-9 for end in ends)


def _with_mirror_images(strains: set[float], ends: set[float]) -> set[float]:
    return strains | {-strain for strain in strains if _reached(-strain, ends)}


def _usual_strains(ends: set[float]) -> set[float]:
    usual = {strain * end / abs(end) for end in ends for strain in _USUAL_STRAINS if strain < abs(end)}
    strains = usual | ends | (set() if usual else {end / 2 for end in ends})
    return strains if any(-strain in strains for strain in strains) else _with_mirror_images(strains, ends)


def _given_strains(given: tuple[float, ...], paths: set[LoadPath]) -> set[float]:
    ends = {path.end for path in paths if path.end}
    # The first release took a later component's strain for part of the first loading. The report warns of it.
    lenient = not ends or any(path.changes_component for path in paths)
    for strain in given:
        if not strain or not (lenient or _reached(strain, ends)):
            raise InputError(f"fit_strains: {strain:g} is not within the first monotonic stretch of the load")
    return _with_mirror_images(set(given), ends)


def total_strains(given: tuple[float, ...] | None, paths: set[LoadPath]) -> tuple[float, ...]:
    """Signed. A study with tension and compression gets equal magnitudes of both signs, to compare them."""
    strains = _usual_strains(_ends(paths)) if given is None else _given_strains(given, paths)
    return tuple(sorted(strains, key=lambda strain: (abs(strain), -strain)))


def plastic_strains(given: tuple[float, ...] | None, paths: set[LoadPath]) -> tuple[float, ...]:
    """Magnitudes. The usual ones leave room for the elastic strain, which only the solution knows."""
    if given is None:
        reach = min(map(abs, _ends(paths)), default=0.0)
        given = tuple(strain for strain in _USUAL_PLASTIC_STRAINS if strain <= reach / 2)
    return tuple(sorted({OFFSET, *given}))
