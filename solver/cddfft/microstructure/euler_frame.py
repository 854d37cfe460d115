"""How the axes of a map's Euler angles lie in the map, and the evidence for that."""

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import Lattice
from cddfft.files.remarks import Remarks
from cddfft.formats.ebsd import Scan
from cddfft.microstructure.twin_traces import twin_boundaries
from cddfft.schema.file_keys import EULER_PRESETS, frame_of
from cddfft.schema.microstructure import FromFile

Axes = str | tuple[str, ...]
# Traces at random miss by 45°.
_MISSES_DEG, _FITS_DEG = 20, 12


def written(axes: Axes) -> str:
    return f"[{', '.join(EULER_PRESETS[axes] if isinstance(axes, str) else axes)}]"


def _acquisition(scan: Scan, spec: FromFile, remarks: Remarks) -> Array:
    """Oxford's AcqE1 to AcqE3 are the orientation of the scanned surface in the sample."""
    if not np.mod(scan.acquisition_deg, 360).any():
        return np.eye(3)
    text = f"its acquisition angles AcqE1 to AcqE3 are {', '.join(f'{angle:g}°' for angle in scan.acquisition_deg)}"
    if spec.undo_acquisition_rotation is None:
        remarks.warnings.append(
            f"{text}, and are not applied. If its Euler angles refer to the sample (CS0), and not to the scanned "
            "surface, set `undo_acquisition_rotation: true`; `false` confirms the present reading"
        )
    else:
        done = "undone" if spec.undo_acquisition_rotation else "not applied"
        remarks.notes.append(f"{text}, and are {done} (set by `undo_acquisition_rotation`)")
    if spec.undo_acquisition_rotation:
        return rotations.matrix_from_euler(np.radians(scan.acquisition_deg))
    return np.eye(3)


def _axes(scan: Scan, spec: FromFile) -> tuple[Axes, str]:
    """And where they come from."""
    if spec.euler_axes == "file" and scan.stated_axes:
        return scan.stated_axes, f"read as {scan.stated_axes}"
    if spec.euler_axes in ("file", EULER_PRESETS["map"]):
        usual = f"; such files mostly need `{scan.usual_axes}`" if scan.usual_axes else ""
        return "map", f"assumed, as `euler_axes` is not set to others{usual}"
    return spec.euler_axes, "set by `euler_axes`"


def frame_rotation(scan: Scan, spec: FromFile, remarks: Remarks) -> Array:
    """The quaternion that multiplies an orientation from the left."""
    axes, source = _axes(scan, spec)
    remarks.notes.append(f"the Euler angles refer to the axes {written(axes)} of the map ({source})")
    return rotations.quaternion_from_matrix((frame_of(axes) @ _acquisition(scan, spec, remarks)).T)


def check_on_twins(
    scan: Scan, spec: FromFile, grain: Array, quaternions: Array, step: Array, lattice: Lattice
) -> Remarks:
    """Half a turn about z leaves every trace as it is, so that cannot be checked."""
    remarks, twins = Remarks(), twin_boundaries(grain, quaternions, step, lattice)
    if not (count := len(twins.faces)):
        return remarks
    own = twins.misfit_deg(np.eye(3))
    where = f"its {count} straight twin boundaries" if count > 1 else "its one straight twin boundary"
    text = f"on {where}, the twin plane misses the trace by {own:.0f}°"
    back = frame_of(_axes(scan, spec)[0]).T
    candidates: list[Axes] = [scan.usual_axes or "map", "map", "oxford", "edax", ("y", "-x", "z")]
    misfits = {axes: round(twins.misfit_deg(frame_of(axes) @ back), 6) for axes in candidates}
    best = min(misfits, key=misfits.__getitem__)
    # One boundary may be incoherent, and fit one of the other frames by chance.
    if own > _MISSES_DEG and misfits[best] < _FITS_DEG and (count > 1 or best == scan.usual_axes):
        value = best if isinstance(best, str) else written(best)
        remarks.warnings.append(
            f"{text}, but by {misfits[best]:.0f}° with `euler_axes: {value}`, "
            "so the frame of its Euler angles is probably wrong"
        )
    else:
        verdict = "supports the frame, up to half a turn about z" if own < _FITS_DEG else "does not settle the frame"
        remarks.notes.append(f"{text}, which {verdict}")
    return remarks
