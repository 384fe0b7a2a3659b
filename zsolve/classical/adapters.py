"""One model in each paper's matrices, and each method's answer as impulse responses."""

from dataclasses import dataclass

import numpy as np

from zsolve.classical.iteration import binder_pesaran
from zsolve.classical.qz import klein
from zsolve.classical.sims import gensys
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.realization import orbit
from zsolve.numeric import FirstOrderForm
from zsolve.solution.verdict import Verdict

# Each step of the iteration costs about the cube of the size, so a large model is allowed fewer.
_WORK, _FEWEST_STEPS, _MOST_STEPS = 2e11, 500, 20_000


@dataclass(frozen=True, eq=False)
class MethodAnswer:
    """A method's verdict, and the responses of its solution if it gives a bounded one."""

    verdict: Verdict
    reason: str
    responses: Floats | None


def by_klein(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    result = klein({-1: form.lag, 0: form.current, 1: form.lead}, form.shock, form.Phi)
    if result.verdict != Verdict.UNIQUE:
        return MethodAnswer(result.verdict, result.reason, None)
    responses = result.Qs @ orbit(form.Phi, form.innovation, horizons)
    for horizon in range(1, horizons):
        responses[horizon] += result.Pi[0] @ responses[horizon - 1]
    return MethodAnswer(result.verdict, result.reason, responses)


def by_iteration(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    A0, A1, B0, D0 = _in_white_noise(form)
    steps = int(np.clip(_WORK / len(A0) ** 3, _FEWEST_STEPS, _MOST_STEPS))
    result = binder_pesaran(A0, A1, B0, D0, max_iterations=steps)
    responses = None if result.verdict == Verdict.NONE else orbit(result.Q, result.G, horizons)
    return MethodAnswer(result.verdict, result.reason, responses)


def by_gensys(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    """Each expectation is one more variable, and y_t less its last value is a forecast error."""
    A0, A1, B0, D0 = _in_white_noise(form)
    expected = np.flatnonzero(B0.any(axis=0))
    size, count = len(A0), len(expected)
    Gamma0 = np.block([[A0, -B0[:, expected]], [np.eye(size)[expected], np.zeros((count, count))]])
    Gamma1 = np.eye(size + count)
    Gamma1[:size, :size] = A1
    result = gensys(Gamma0, Gamma1, None, np.pad(D0, ((0, count), (0, 0))), np.eye(size + count)[:, size:])
    return MethodAnswer(
        result.verdict, result.reason, orbit(result.G1, result.impact, horizons) if result.exists else None
    )


def _in_white_noise(form: FirstOrderForm) -> tuple[Floats, Floats, Floats, Floats]:
    """A0, A1, B0 and D0, with z_t among the variables unless it is white noise already."""
    if not form.Phi.any():
        return form.current, -form.lag, -form.lead, form.shock @ form.innovation
    size, count = form.shock.shape
    A0, A1, B0 = np.eye(size + count), np.pad(-form.lag, (0, count)), np.pad(-form.lead, (0, count))
    A0[:size], A1[size:, size:] = np.hstack([form.current, -form.shock]), form.Phi
    return A0, A1, B0, np.pad(form.innovation, ((size, 0), (0, 0)))
