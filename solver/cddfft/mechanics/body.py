"""One backward Euler step: an accelerated proximal iteration on F and the slip increments.

An iteration moves the slip toward the flow rule at fixed F, then F toward equilibrium at fixed slip,
each with a constant stiffness taken from a bound on the true one. Nesterov's momentum acts on both.
There is no Jacobian and no linear solve in the cells.
"""

import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.laws.interface import Step
from cddfft.mechanics.continuum import cauchy_stress
from cddfft.mechanics.domain import Committed, Domain
from cddfft.mechanics.momentum import Momentum
from cddfft.mechanics.spectral import Spectral
from cddfft.mechanics.symmetry import schmid_scales
from cddfft.mechanics.target import Target
from cddfft.mechanics.unknown import Unknown
from cddfft.mechanics.variables import Variables
from cddfft.microstructure.grains import Microstructure
from cddfft.quantities import (
    SLIP_TOTAL,
    TENSOR_FIELDS,
)
from cddfft.simd.layout import Chunk, aligned_zeros
from cddfft.simd.workers import Workers

RESIDUALS = ("flow rule", "equilibrium", "stress boundary condition")
_ELASTIC_TOLERANCE, _ELASTIC_ITERATIONS = 3e-4, 1000
# A short increment asks for less than the case's tolerance. It gets that only if it costs no more than this, or each
# cutback in a snap would make the next attempt harder.
_TIGHT_ITERATIONS = 100
_Value = TypeVar("_Value")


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
        self._workers, self._numerics, self._variables = workers, case.numerics, Variables(case)
        self._shape, self._cells = microstructure.grain.shape, microstructure.grain.size
        self.is_layered = len(microstructure.varying_axes()) <= 1
        self.spectral = Spectral(self._shape, microstructure.spacing, case.numerics.derivative, workers)
        scales = schmid_scales(case, microstructure)
        self._shares, self._has_phases = microstructure.phase_fractions(len(scales)), case.phases is not None
        present = np.flatnonzero(self._shares).tolist()
        self.domains = [Domain(case, number, microstructure, self.spectral, scales[number]) for number in present]
        self._tasks = list(enumerate((domain, chunk) for domain in self.domains for chunk in domain.layout.chunks))
        self._modes = Unknown(self.spectral.amplitude_shape)
        self._mean = Unknown((3, 3))  # in the frame of the load
        self._mean_increment = np.zeros((3, 3))
        self._amplitude = aligned_zeros(self.spectral.amplitude_shape)
        self._deformation = np.eye(3)
        self._peak_stress = np.array(1e-7 * min(each.reference[1] for each in self.domains))  # a scale for no load
        self._last_duration = np.array(np.inf)
        self._trust = np.array(0.5)

    def state(self) -> dict[str, Array]:
        """All arrays that carry over from one step to the next. Writing into them restores a checkpoint."""
        state = {f"{each.number}.{name}": field for each in self.domains for name, field in each.state().items()}
        for name, unknown in {"modes": self._modes, "mean": self._mean}.items():
            state |= {f"{name}.rate": unknown.rate, f"{name}.trend": unknown.trend}
        return state | {
            "amplitude": self._amplitude,
            "deformation": self._deformation,
            "peak_stress": self._peak_stress,
            "last_duration": self._last_duration,
            "trust": self._trust,
        }

    @property
    def _unknowns(self) -> list[Unknown]:
        return [*(each.slip for each in self.domains), self._modes, self._mean]

    def _by_domain(self, work: Callable[[Domain, Chunk], _Value]) -> list[tuple[Domain, list[_Value]]]:
        """What `work` gives for each chunk. The threads share the chunks of all phases."""
        values = iter(self._workers.map(lambda task: work(*task[1]), self._tasks))
        return [(each, list(itertools.islice(values, len(each.layout.chunks)))) for each in self.domains]

    @property
    def peak_stress(self) -> float:
        return float(self._peak_stress)

    def forget_rates(self) -> None:
        """The load changes, so the last steps say nothing about the next."""
        for unknown in self._unknowns:
            unknown.forget()
        self._last_duration[...] = np.inf

    def _predict(self, target: Target, duration: float) -> None:
        last = float(self._last_duration)
        lead = float(self._trust) * (duration + last) / 2 if np.isfinite(last) else 0.0
        self._by_domain(lambda domain, chunk: domain.begin(chunk, duration, lead))
        self._modes.predict(duration, lead)
        self._mean.predict(duration, lead)
        prescribed = target.held_part(target.deformation - target.frame.into(self._deformation))
        self._mean.latest[:] = self._mean.trial[:] = target.free_part(self._mean.latest) + prescribed

    @staticmethod
    def _relax(mean: Array, step: Step | None, sums: Array, task: tuple[int, tuple[Domain, Chunk]]) -> None:
        number, (domain, chunk) = task
        domain.relax(chunk, mean, step, sums[number])

    def elastic_response(self, target: Target) -> Outcome:
        """Solve for the unloaded body as if it could not slip, without changing the state."""
        return self.iterate(target, 1.0, (_ELASTIC_TOLERANCE, _ELASTIC_TOLERANCE), 1.0, lambda: None, slips=False)

    def iterate(
        self, target: Target, duration: float, tolerances: tuple[float, float], caution: float,
        poll: Callable[[], None], slips: bool = True,
    ) -> Outcome:  # fmt: skip
        """Solve a step, without changing the state. `caution` ≥ 1 stiffens the reference medium.

        `tolerances` are the one that is wanted, and the one that will do if that takes long.
        """
        tolerance, loosest = tolerances
        most_iterations = self._numerics.max_iterations if slips else _ELASTIC_ITERATIONS
        self._predict(target, duration)
        lame, shear = np.max([each.reference for each in self.domains], axis=0) * caution
        slip_stiffness, unknowns = max(shear, *(each.slip_stiffness for each in self.domains)), self._unknowns
        free = target.free_directions
        compliance = free.T @ np.linalg.inv(free @ _isotropic(lame, shear).reshape(9, 9) @ free.T) @ free
        free_part = free.T @ free
        sums = np.zeros((len(self._tasks), 11))
        scale, nesterov = self.peak_stress, Momentum()
        elongation = float(np.linalg.norm(self._deformation, 2))
        for iteration in itertools.count(1):
            poll()
            momentum = nesterov.value
            mean = self._mean.trial
            mean[:] = self._mean.latest + momentum * (self._mean.latest - mean)
            deformation = self._deformation + target.frame.out_of(mean)
            self.spectral.fluctuation_to_grid(self._amplitude, self._modes.latest, self._modes.trial, momentum)

            least_slip = 0.01 * tolerance * scale / slip_stiffness
            effort = 1 + iteration / 200
            pace = nesterov.boldness, momentum, nesterov.step_length
            step = Step(duration, least_slip, tolerance * scale, effort, *pace) if slips else None
            self._workers.map(partial(self._relax, (deformation - np.eye(3)).ravel(), step, sums), self._tasks)
            means = sums.sum(axis=0) / self._cells
            stress = means[:9].reshape(3, 3)

            imbalance, work = self.spectral.correct(self._modes.latest, self._modes.trial, lame, shear)
            controlled = cauchy_stress(deformation, stress) if target.is_true_stress else stress
            misfit = free_part @ (target.frame.into(controlled) - target.stress).ravel()
            mean -= (compliance @ misfit).reshape(3, 3)
            work += means[10] - misfit @ (mean - self._mean.latest).ravel()
            for unknown in unknowns:
                unknown.swap()

            # As true stresses: in a sheet rolled to a third, P is 3 σ in thickness, but only σ/3 in length.
            scale = max(self.peak_stress, float(np.abs(stress @ deformation.T).max()))
            unmet = np.abs(misfit.reshape(3, 3) @ target.frame.into(deformation).T).max()
            # Errors fade slowest along a stretched axis, where the reference medium is too stiff.
            residuals = np.array([means[9] ** 0.5, imbalance, unmet]) * elongation / scale
            worst = residuals.max()
            # A mean stress as large as the modulus is a divergence, which must not loosen the test.
            diverged = not (np.isfinite(worst) and scale < 1e3 * shear)
            if iteration == _TIGHT_ITERATIONS:
                tolerance = max(tolerance, loosest)
            if worst <= tolerance or diverged or iteration == most_iterations:
                break
            nesterov.update(work, worst)
        # The state is the one whose residuals were measured, so the last correction of F is left out.
        self.spectral.take_back(self._modes.trial, self._modes.latest, lame, shear)
        self._mean_increment = deformation - self._deformation
        self._mean.latest[:] = target.frame.into(self._mean_increment)
        return Outcome(bool(worst <= tolerance and not diverged), iteration, residuals, deformation, stress, scale)

    def commit(self, outcome: Outcome, duration: float) -> dict[str, Array]:
        """Make the step just solved part of the state. Returns the means that a result has at every increment."""
        interval = (duration + float(self._last_duration)) / 2
        committed = self._by_domain(lambda domain, chunk: domain.commit(chunk, duration, interval))
        # The trend of the rates counts as far as the last one came true; the rest is noise or a transient.
        self._trust[...] = np.clip(self._modes.foreseen(duration, interval), 0.5, 1)
        self._modes.learn(duration, interval)
        self._mean.learn(duration, interval)
        self._amplitude += self._modes.latest
        self._deformation += self._mean_increment
        self._last_duration[...], self._peak_stress[...] = duration, outcome.scale
        return self._means(committed)

    def initial_means(self) -> dict[str, Array]:
        """The same before any load."""
        return self._means(self._by_domain(Domain.settle))

    def _means(self, committed: list[tuple[Domain, list[Committed]]]) -> dict[str, Array]:
        by_phase = {domain.number: domain.conclude(chunks) for domain, chunks in committed}
        means = self._variables.joined_means(by_phase)
        return means | self._means_in_phases(by_phase) if self._has_phases else means

    def _means_in_phases(self, by_phase: dict[int, dict[str, Array]]) -> dict[str, Array]:
        """A phase without cells has NaN."""
        count, mean = len(self._shares), self._state_to_grid()
        sums, slip = np.full((count, 19), np.nan), np.full(count, np.nan)
        for domain, chunks in self._by_domain(lambda domain, chunk: domain.volume_sums(chunk, mean)):
            sums[domain.number] = np.sum(chunks, axis=0)
            slip[domain.number] = np.sum(by_phase[domain.number].get(SLIP_TOTAL, 0.0))
        return {
            "phase_F_mean": (sums[:, :9] / (self._cells * self._shares[:, None])).reshape(count, 3, 3),
            "phase_cauchy_stress": (sums[:, 9:18] / sums[:, 18:]).reshape(count, 3, 3),
            "phase_slip": slip / self._shares,
        }

    def snapshot(self, wanted: Collection[str]) -> dict[str, Array]:
        """The fields of the converged state, of shape (x, y, z, ...)."""
        return self._gathered(self._state_to_grid(), wanted)

    def last_snapshot(self, wanted: Collection[str]) -> dict[str, Array]:
        """The same, in the memory that the iteration no longer needs. No step or checkpoint can follow."""
        mean = self._state_to_grid()
        self._modes, self._amplitude = Unknown((0,)), np.empty(0)
        self.spectral.release_waves()
        for domain in self.domains:
            domain.release_iterates()
        return self._gathered(mean, wanted)

    def _state_to_grid(self) -> Array:
        """Put the converged fluctuation of F there, and return the mean of F − I."""
        self._modes.latest[:] = self._modes.trial[:] = 0
        self.spectral.fluctuation_to_grid(self._amplitude, self._modes.latest, self._modes.trial, 0.0)
        return (self._deformation - np.eye(3)).ravel()

    def _gathered(self, mean: Array, wanted: Collection[str]) -> dict[str, Array]:
        variables = self._variables
        grids = {
            name: np.zeros(self._shape + variables.shape(name), np.float64 if name in TENSOR_FIELDS else np.float32)
            for name in wanted
        }

        def fill(domain: Domain, chunk: Chunk) -> None:
            for name, field in domain.fields(chunk, mean, wanted).items():
                domain.layout.to_grid(chunk, field, grids[name], variables.columns(name, domain.number))

        self._by_domain(fill)
        return grids


def _isotropic(lame: float, shear: float) -> Array:
    eye = np.eye(3)
    symmetric = np.einsum("ik,jl->ijkl", eye, eye) + np.einsum("il,jk->ijkl", eye, eye)
    return lame * np.einsum("ij,kl->ijkl", eye, eye) + shear * symmetric
