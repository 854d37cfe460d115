"""The `numerics` section of a case."""

from typing import Annotated, Literal

from pydantic import Field

from cddfft.schema.section import AnyCase, Count, Number, Section


class Numerics(Section):
    tolerance: Annotated[Number, Field(ge=1e-11, le=0.1)] = 1e-3
    """A time step has converged when its residuals are below this share of the peak mean true stress. The solver asks
    for less at large stretches and in layers."""
    derivative: Annotated[Literal["rotated", "continuous"], AnyCase] = "rotated"
    """The spatial derivatives of the mechanics follow Willot's scheme with `rotated`, and are those of DAMASK with
    `continuous`."""
    step_tolerance: Annotated[Number, Field(ge=1e-6, le=1)] = 4e-3
    """An adaptive time step may leave the tangent of the stress-strain curve by this relative amount. Layers are held
    to less."""
    max_strain_step: Annotated[Number, Field(ge=1e-6, le=0.1)] = 2.5e-3
    """No adaptive time step adds more strain than this, and the steps land on its multiples. A step that would need
    many iterations is halved."""
    max_iterations: Annotated[int, Field(ge=1, le=10**7)] = 1000
    """One attempt at a time step fails after this many iterations."""
    max_cutbacks: Annotated[int, Field(ge=0, le=30)] = 10
    """A time step that fails is halved and tried again, at most this many times."""
    stop_if_crawling: bool = True
    """Layers under the local forest, and cases with the `filtered` gradient, are stopped if they make next to no
    progress. Set this to false to let them go on."""
    coarsen_grid: Count = 1
    """The same box and grains are solved with this many times fewer cells along each axis. The grid check of a study
    sets this key."""
