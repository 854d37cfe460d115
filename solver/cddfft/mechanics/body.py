"""One backward Euler step: an accelerated proximal iteration on F and the slip increments.

An iteration moves the slip toward the flow rule at fixed F, then F toward equilibrium at fixed slip,
each with a constant stiffness taken from a bound on the true one. Nesterov's momentum acts on both.
There is no Jacobian and no linear solve in the cells.
"""

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.cases.case import Case
from cddfft.crystal.elasticity import reference_medium, shear_modulus
from cddfft.laws.interface import Sample, Step, Twins
from cddfft.laws.sliding import WithSliding
from cddfft.mechanics.kinematics import Kinematics, stress_to_grid
from cddfft.mechanics.loading import Target
from cddfft.mechanics.momentum import Momentum
from cddfft.mechanics.rows import Rows
from cddfft.mechanics.spectral import Spectral
from cddfft.mechanics.unknown import Unknown, apply_change, extrapolate
from cddfft.microstructure.grains import Microstructure
from cddfft.quantities import (
    SLIDING_MEANS,
    SLIP_IN_TWINS,
    SLIP_IN_TWINS_TOTAL,
    SLIP_TOTAL,
    TENSOR_FIELDS,
    TENSORS,
    TWIN_TOTAL,
)
from cddfft.schema.load import legs_of
from cddfft.simd.layout import Chunk, Layout, aligned_zeros
from cddfft.simd.workers import Workers

RESIDUALS = ("flow rule", "equilibrium", "stress boundary condition")
_ELASTIC_TOLERANCE, _ELASTIC_ITERATIONS = 3e-4, 1000
# A short increment asks for less than the case's tolerance. It gets that only if it costs no more than this, or each
# cutback in a snap would make the next attempt harder.
_TIGHT_ITERATIONS = 100


@dataclass(frozen=True)
class Outcome:
    converged: bool
    iterations: int
    residuals: Array  # as in RESIDUALS, relative to `scale`
    deformation: Array
    stress: Array
    scale: float  # the peak of the mean true stress, up to and with this step


class Body:
    """The state of the sample, and the iteration that advances it."""

    def __init__(self, case: Case, microstructure: Microstructure, workers: Workers) -> None:
        self._case, self._workers, self._numerics = case, workers, case.numerics
        self._offered_fields, self._offered_means = case.offered_fields, case.offered_means
        stiffness = case.material.stiffness_GPa.voigt
        self._rows = rows = Rows(case, microstructure)
        self._reference = np.array(reference_medium(stiffness))
        self.is_layered = len(microstructure.varying_axes()) <= 1
        self.layout = Layout(microstructure.grain, whole_grains=case.law.has_length_scale)
        self._kinematics = Kinematics(
            self.layout, microstructure.grain, microstructure.orientations(), stiffness, rows.schmid
        )
        self.spectral = Spectral(self.layout.shape, microstructure.spacing, case.numerics.derivative, workers)
        twins = Twins(case.material.twins, case.material.twin_shear, rows.stiffness[rows.twins], case.slips_in_twins)
        sample = Sample(
            microstructure, self.layout, case.material.systems, case.temperature_K, rows.stiffness[rows.slip],
            twins if case.has_twins else None, case.numerics.tolerance, shear_modulus(stiffness),
            all(leg.increments for leg in legs_of(case.load)),
        )  # fmt: skip
        self._law = case.law.make(sample, case.material, case.model)
        if case.sliding:
            of_lattice = rows.schmid[: rows.sliding.start]
            self._law = WithSliding(self._law, sample, case.sliding, of_lattice, float(rows.stiffness[-1]))
        self._change, self._no_slip = self.layout.scratch(len(rows)), self.layout.scratch(len(rows))
        self._slip = Unknown(self.layout.field_shape(len(rows)), reverses=False)
        self._modes = Unknown(self.spectral.amplitude_shape)
        self._mean = Unknown((3, 3))  # in the frame of the load
        self._mean_increment = np.zeros((3, 3))
        self._amplitude = aligned_zeros(self.spectral.amplitude_shape)
        self._deformation = np.eye(3)
        self._peak_stress = np.array(1e-7 * self._reference[1])  # gives a load of zero a scale
        self._stretch = np.array(1.0)
        self._last_duration = np.array(np.inf)
        self._trust = np.array(0.5)
        self._sheared = np.zeros(rows.twins.stop)

    def state(self) -> dict[str, Array]:
        """All arrays that carry over from one step to the next. Writing into them restores a checkpoint."""
        state = {f"law.{name}": field for name, field in self._law.state.items()}
        for name, unknown in {"slip": self._slip, "modes": self._modes, "mean": self._mean}.items():
            state |= {f"{name}.rate": unknown.rate, f"{name}.trend": unknown.trend}
        return state | {
            "plastic_inverse": self._kinematics.plastic_inverse,
            "amplitude": self._amplitude,
            "deformation": self._deformation,
            "peak_stress": self._peak_stress,
            "stretch": self._stretch,
            "last_duration": self._last_duration,
            "trust": self._trust,
            "sheared": self._sheared,
        }

    @property
    def peak_stress(self) -> float:
        return float(self._peak_stress)

    def forget_rates(self) -> None:
        """The load changes, so the last steps say nothing about the next."""
        for unknown in (self._slip, self._modes, self._mean):
            unknown.forget()
        self._last_duration[...] = np.inf

    def _predict(self, target: Target, duration: float) -> None:
        last = float(self._last_duration)
        lead = float(self._trust) * (duration + last) / 2 if np.isfinite(last) else 0.0

        def begin(chunk: Chunk) -> None:
            self._slip.predict(duration, lead, chunk.blocks)
            self._law.begin(chunk, self._slip.latest[chunk.blocks])

        self._workers.map(begin, self.layout.chunks)
        self._modes.predict(duration, lead)
        self._mean.predict(duration, lead)
        for iterate in (self._mean.latest, self._mean.trial):
            iterate[~target.free] = (target.deformation - target.frame.into(self._deformation))[~target.free]

    def _relax_cells(self, mean: Array, step: Step | None, all_sums: Array, chunk: Chunk) -> None:
        """Move the slip if there is a `step`, and leave P on the grid.

        The chunk's sums are ΣP, the squared residual and the work.
        """
        kinematics, grid, rows = self._kinematics, self.spectral.grid, self.spectral.rows
        sums, deformation = all_sums[chunk.number], kinematics.deformation(chunk, grid, rows, mean)
        latest, trial = self._slip.latest[chunk.blocks], self._slip.trial[chunk.blocks]
        if step and trial.size:
            extrapolate(latest, trial, step.momentum)
            self._law.confine(chunk, trial)
            change = self._change(chunk)
            resolved = kinematics.resolved_stress(chunk, deformation, trial)
            sums[9] = self._law.slip_step(chunk, trial, resolved, step, change)
            sums[10] = apply_change(latest, trial, change, step.length, self._rows.stiffness)
            sums[10] += self._law.own_work(chunk)
        stress_to_grid(kinematics.first_piola(chunk, deformation, trial), rows, chunk.sites, grid, sums)

    def elastic_response(self, target: Target) -> Outcome:
        """Solve for the unloaded body as if it could not slip, without changing the state."""
        return self.iterate(target, 1.0, _ELASTIC_TOLERANCE, 1.0, lambda: None, slips=False)

    def iterate(
        self, target: Target, duration: float, tolerance: float, caution: float, poll: Callable[[], None],
        slips: bool = True,
    ) -> Outcome:  # fmt: skip
        """Solve a step, without changing the state. `caution` ≥ 1 stiffens the reference medium."""
        most_iterations = self._numerics.max_iterations if slips else _ELASTIC_ITERATIONS
        self._predict(target, duration)
        lame, shear = self._reference * float(self._stretch) * caution
        free = target.free
        compliance = np.linalg.inv(_isotropic(lame, shear)[free][:, free])
        sums = np.zeros((len(self.layout.chunks), 11))
        scale, nesterov = self.peak_stress, Momentum()
        elongation = float(np.linalg.norm(self._deformation, 2))
        for iteration in itertools.count(1):
            poll()
            momentum = nesterov.value
            mean = self._mean.trial
            mean[:] = self._mean.latest + momentum * (self._mean.latest - mean)
            deformation = self._deformation + target.frame.out_of(mean)
            self.spectral.fluctuation_to_grid(self._amplitude, self._modes.latest, self._modes.trial, momentum)

            least_slip = 0.01 * tolerance * scale / self._rows.stiffness.max(initial=shear)
            effort = 1 + iteration / 200
            pace = nesterov.boldness, momentum, nesterov.step_length
            step = Step(duration, least_slip, tolerance * scale, effort, *pace) if slips else None
            relax = partial(self._relax_cells, (deformation - np.eye(3)).ravel(), step, sums)
            self._workers.map(relax, self.layout.chunks)
            means = sums.sum(axis=0) / self.layout.cells
            stress = means[:9].reshape(3, 3)

            imbalance, work = self.spectral.correct(self._modes.latest, self._modes.trial, lame, shear)
            misfit = np.where(free, target.frame.into(stress) - target.stress, 0)
            error = misfit[free]
            mean[free] -= compliance @ error
            work += means[10] - error @ (mean - self._mean.latest)[free]
            for unknown in (self._slip, self._modes, self._mean):
                unknown.swap()

            # As true stresses: in a sheet rolled to a third, P is 3 σ in thickness, but only σ/3 in length.
            scale = max(self.peak_stress, float(np.abs(stress @ deformation.T).max()))
            unmet = np.abs(misfit @ target.frame.into(deformation).T).max()
            # Errors fade slowest along a stretched axis, where the reference medium is too stiff.
            residuals = np.array([means[9] ** 0.5, imbalance, unmet]) * elongation / scale
            worst = residuals.max()
            # A mean stress as large as the modulus is a divergence, which must not loosen the test.
            diverged = not (np.isfinite(worst) and scale < 1e3 * shear)
            if iteration == _TIGHT_ITERATIONS and slips:
                tolerance = max(tolerance, self._numerics.tolerance)
            if worst <= tolerance or diverged or iteration == most_iterations:
                break
            nesterov.update(work, worst)
        # The state is the one whose residuals were measured, so the last correction of F is left out.
        self.spectral.take_back(self._modes.trial, self._modes.latest, lame, shear)
        self._mean_increment = deformation - self._deformation
        self._mean.latest[:] = target.frame.into(self._mean_increment)
        return Outcome(bool(worst <= tolerance and not diverged), iteration, residuals, deformation, stress, scale)

    def commit(self, outcome: Outcome, duration: float) -> dict[str, Array]:
        """Make the step just solved part of the state. Returns the law's means."""
        interval = (duration + float(self._last_duration)) / 2

        def commit(chunk: Chunk) -> tuple[float, dict[str, Array], Array]:
            increment = self._slip.latest[chunk.blocks]
            self._law.confine(chunk, increment)  # only rounding can have left the bounds
            self._slip.learn(duration, interval, chunk.blocks)
            sheared = np.einsum("bkl->k", np.abs(increment, out=self._change(chunk)))
            return self._kinematics.commit(chunk, increment), self._law.commit(chunk, increment), sheared

        stretches, sums, sheared = zip(*self._workers.map(commit, self.layout.chunks), strict=True)
        self._sheared += np.sum(sheared, axis=0)[: len(self._sheared)] / self.layout.cells
        # The trend of the rates counts as far as the last one came true; the rest is noise or a transient.
        self._trust[...] = np.clip(self._modes.learn(duration, interval), 0.5, 1)
        self._mean.learn(duration, interval)
        self._amplitude += self._modes.latest
        self._deformation += self._mean_increment
        self._stretch[...], self._last_duration[...] = max(stretches), duration
        self._peak_stress[...] = outcome.scale
        return self._means(sums)

    def initial_means(self) -> dict[str, Array]:
        """The law's means before any load."""

        def settle(chunk: Chunk) -> dict[str, Array]:
            self._law.begin(chunk, self._slip.latest[chunk.blocks])
            return self._law.commit(chunk, self._slip.latest[chunk.blocks])

        return self._means(self._workers.map(settle, self.layout.chunks))

    def _check_declared(self, kind: str, given: Collection[str], declared: Collection[str]) -> None:
        if set(given) != set(declared):
            name = self._case.law.name
            raise TypeError(f"the law {name} declares the {kind} {sorted(declared)}, but returns {sorted(given)}")

    def _means(self, sums: Sequence[dict[str, Array]]) -> dict[str, Array]:
        self._check_declared("means", sums[0], self._offered_means)
        means = {name: np.sum([part[name] for part in sums], axis=0) / self.layout.cells for name in sums[0]}
        if self._case.sliding:
            slid, plastic = (means[name] for name in SLIDING_MEANS)
            means["sliding_share"] = slid / (plastic or 1)
        totals = {
            SLIP_TOTAL: self._sheared[self._rows.slip] + means.get(SLIP_IN_TWINS_TOTAL, 0.0),
            TWIN_TOTAL: self._sheared[self._rows.twins].copy(),
        }
        return {name: total for name, total in totals.items() if len(total)} | means

    def snapshot(self, wanted: Collection[str]) -> dict[str, Array]:
        """The fields of the converged state, of shape (x, y, z, ...)."""
        self._state_to_grid()
        return self._gathered(wanted)

    def last_snapshot(self, wanted: Collection[str]) -> dict[str, Array]:
        """The same, in the memory that the iteration no longer needs. No step or checkpoint can follow."""
        self._state_to_grid()
        self._slip.release()
        self._modes, self._amplitude = Unknown((0,)), np.empty(0)
        self.spectral.release_spectrum()
        self._law.release_iterates()
        return self._gathered(wanted)

    def _state_to_grid(self) -> None:
        self._modes.latest[:] = self._modes.trial[:] = 0
        self.spectral.fluctuation_to_grid(self._amplitude, self._modes.latest, self._modes.trial, 0.0)

    def _gathered(self, wanted: Collection[str]) -> dict[str, Array]:
        grids: dict[str, Array] = {}

        def fill(chunk: Chunk) -> None:
            for name, field in self._fields(chunk, wanted).items():
                if name not in grids:
                    shape, dtype = ((3, 3), np.float64) if name in TENSOR_FIELDS else (field.shape[1:2], np.float32)
                    grids.setdefault(name, np.empty(self.layout.shape + shape, dtype))
                self.layout.to_grid(chunk, field, grids[name])

        self._workers.map(fill, self.layout.chunks)
        if SLIP_IN_TWINS in grids:
            grids[SLIP_IN_TWINS] = grids[SLIP_IN_TWINS].reshape(*self.layout.shape, -1, self._rows.slip.stop)
        return grids

    def _fields(self, chunk: Chunk, wanted: Collection[str]) -> dict[str, Field]:
        kinematics, mean = self._kinematics, (self._deformation - np.eye(3)).ravel()
        no_slip = self._no_slip(chunk)
        deformation = kinematics.deformation(chunk, self.spectral.grid, self.spectral.rows, mean)
        fields = {"F": deformation, "P": kinematics.first_piola(chunk, deformation, no_slip)}
        if "Fp" in wanted:
            fields["Fp"] = kinematics.plastic_deformation(chunk)
        if no_slip.size and set(wanted) - set(TENSORS):
            rate = self._slip.rate[chunk.blocks]
            fields["slip_rate"] = rate[:, self._rows.slip]
            if self._case.has_twins:
                fields["twin_shear_rate"] = rate[:, self._rows.twins]
            declared = [name for name in self._offered_fields if name not in (*fields, *TENSORS)]
            own = self._law.fields(chunk, kinematics.resolved_stress(chunk, deformation, no_slip))
            self._check_declared("fields", own, declared)
            fields |= own
        return {name: field for name, field in fields.items() if name in wanted}


def _isotropic(lame: float, shear: float) -> Array:
    eye = np.eye(3)
    symmetric = np.einsum("ik,jl->ijkl", eye, eye) + np.einsum("il,jk->ijkl", eye, eye)
    return lame * np.einsum("ij,kl->ijkl", eye, eye) + shear * symmetric
