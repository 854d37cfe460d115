"""The interface between a law and the solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from cddfft.arrays import Array, Field
from cddfft.crystal.slip_systems import SlipSystems
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.lengths import GrainLengths
from cddfft.schema.section import Section
from cddfft.simd.layout import Chunk, Layout


@dataclass(frozen=True)
class Twins:
    systems: SlipSystems[Any]
    shear: Array  # s: that of a whole twin
    stiffness: Array  # K, as for slip
    slip_inside: bool = False  # whether any of them does


@dataclass(frozen=True)
class Sample:
    microstructure: Microstructure
    layout: Layout
    systems: SlipSystems[Any]
    temperature_K: float
    slip_stiffness: Array  # K per system: slip lowers the resolved stress by little more than this
    twins: Twins | None = None
    tolerance: float = 0.0  # of the iteration, relative to the stress
    shear_modulus: float = 0.0  # in Pa, as the crystal's stiffness gives it
    fixed_increments: bool = False  # whether all load steps have them, as in DAMASK

    @cached_property
    def lengths(self) -> GrainLengths:
        return GrainLengths(self.microstructure)


class Step(NamedTuple):
    duration: float
    least_slip: float  # a slip increment that is negligible at the tolerance
    tolerated: float  # the RMS residual, in Pa, at which the step has converged
    effort: float  # grows from 1 with the iterations: how much a law should spend on its own inner ones
    boldness: float  # falls from 1 when iterations overshoot; at 0, a law should only take safe steps
    # For a law that iterates unknowns of its own: how far to extrapolate, and the share of the change to take.
    momentum: float = 0.0
    length: float = 1.0


class Law:
    """A law without slip, which is elasticity. Each method sees one chunk, on any thread.

    `trial` and `increment` are slip increments of the step, and `stress` is the resolved shear
    stress, each with one row for each slip system, and then one for each of the sample's twin systems. With slip inside
    twins, nine rows follow: see cddfft.mechanics.rows.
    """

    def __init__(self, sample: Sample, parameters: Section, options: Section) -> None:
        """`parameters` and `options` have the types that the law's Declaration names."""
        self.layout = sample.layout
        # The converged state. Checkpoints hold it, and only `commit` may change it.
        self.state: dict[str, Field] = {}

    def begin(self, chunk: Chunk, trial: Field) -> None:
        """Start a step from the converged state, with `trial` as its prediction, which the law may amend."""

    def confine(self, chunk: Chunk, trial: Field) -> None:
        """Bring an extrapolated iterate back to the increments that are possible, if there are bounds on them.

        Here alone, `trial` may have further rows after the law's own.
        """

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        """Write to `out` the change δ for which flow_stress(trial + δ) + K δ = stress, to first order.

        Returns the sum of the squared residuals of flow rule and state, in Pa².
        """
        return 0.0

    def own_work(self, chunk: Chunk) -> float:
        """If the last `slip_step` moved unknowns of the law's own: Σ K δ times their move from the iterate before."""
        return 0.0

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        """Make the converged step part of the state.

        Returns the chunk's sums, per system, of the declared means, which the result holds at every increment.
        """
        return {}

    def release_iterates(self) -> None:
        """After the last step: free what `fields` does not need."""

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        """The declared fields in the converged state, each with a row for each slip system."""
        return {}
