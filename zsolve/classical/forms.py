"""One model in each paper's matrices, and each method's answer as impulse responses."""

from dataclasses import dataclass

import numpy as np

from zsolve.classical.iteration import binder_pesaran
from zsolve.classical.qz import klein
from zsolve.classical.sims import gensys
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.realization import orbit
from zsolve.numeric.forcing import Forcing
from zsolve.numeric.pattern import FirstOrder
from zsolve.solution.verdict import Verdict

# Each step of the iteration costs about the cube of the size, so a large model is allowed fewer.
_WORK, _FEWEST_STEPS, _MOST_STEPS = 2e11, 500, 20_000


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's verdict, and the responses of its solution if it gives a bounded one."""

    verdict: Verdict
    reason: str
    responses: Floats | None


@dataclass(frozen=True, eq=False)
class Forms:
    """lag y_{t-1} + current y_t + lead E_t y_{t+1} = shock z_t, with z_t = Phi z_{t-1} + innovation ε_t."""

    lag: Floats
    current: Floats
    lead: Floats
    shock: Floats
    Phi: Floats
    innovation: Floats

    @classmethod
    def of(cls, form: FirstOrder, forcing: Forcing) -> "Forms":
        lag, lead = np.zeros((2, *form.current.shape))
        lag[:, form.backward], lead[:, form.forward] = form.lag, form.lead
        shock, Phi, innovation = form.shock @ forcing.output, forcing.transition, forcing.start
        if not len(Phi):  # No shock enters the equations, but each method wants at least one.
            shock, Phi, innovation = np.zeros((len(lag), 1)), np.zeros((1, 1)), np.zeros((1, innovation.shape[1]))
        return cls(lag, form.current, lead, shock, Phi, innovation)

    def by_klein(self, horizons: int) -> Answer:
        result = klein({-1: self.lag, 0: self.current, 1: self.lead}, self.shock, self.Phi)
        if result.verdict != Verdict.UNIQUE:
            return Answer(result.verdict, result.reason, None)
        responses = result.Qs @ orbit(self.Phi, self.innovation, horizons)
        for horizon in range(1, horizons):
            responses[horizon] += result.Pi[0] @ responses[horizon - 1]
        return Answer(result.verdict, result.reason, responses)

    def by_iteration(self, horizons: int) -> Answer:
        A0, A1, B0, D0 = self._with_white_noise()
        steps = int(np.clip(_WORK / len(A0) ** 3, _FEWEST_STEPS, _MOST_STEPS))
        result = binder_pesaran(A0, A1, B0, D0, max_iterations=steps)
        responses = None if result.verdict == Verdict.NONE else orbit(result.Q, result.G, horizons)
        return Answer(result.verdict, result.reason, responses)

    def by_gensys(self, horizons: int) -> Answer:
        """Each expectation is one more variable, and y_t less its last value is a forecast error."""
        A0, A1, B0, D0 = self._with_white_noise()
        expected = np.flatnonzero(B0.any(axis=0))
        size, count = len(A0), len(expected)
        Gamma0 = np.block([[A0, -B0[:, expected]], [np.eye(size)[expected], np.zeros((count, count))]])
        Gamma1 = np.eye(size + count)
        Gamma1[:size, :size] = A1
        result = gensys(Gamma0, Gamma1, None, np.pad(D0, ((0, count), (0, 0))), np.eye(size + count)[:, size:])
        return Answer(
            result.verdict, result.reason, orbit(result.G1, result.impact, horizons) if result.exists else None
        )

    def _with_white_noise(self) -> tuple[Floats, Floats, Floats, Floats]:
        """A0, A1, B0 and D0, with z_t among the variables unless it is white noise already."""
        if not self.Phi.any():
            return self.current, -self.lag, -self.lead, self.shock @ self.innovation
        size, count = self.shock.shape
        A0, A1, B0 = np.eye(size + count), np.pad(-self.lag, (0, count)), np.pad(-self.lead, (0, count))
        A0[:size], A1[size:, size:] = np.hstack([self.current, -self.shock]), self.Phi
        return A0, A1, B0, np.pad(self.innovation, ((size, 0), (0, 0)))
