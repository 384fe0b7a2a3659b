"""What other packages may know of the engine's working, for an answer that it gave."""

from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.model.specification import Specification
from zsolve.numeric.forcing import Wold
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.prepared import prepared
from zsolve.numeric.solver import NumericAnswer
from zsolve.solution.answer import Answer


@dataclass(frozen=True, eq=False)
class FirstOrderForm:
    """lag y_{t-1} + current y_t + lead E_t y_{t+1} = shock z_t, with z_t = Phi z_{t-1} + innovation ε_t.

    The model's variables come first, in the answer's `units`.
    """

    lag: Floats
    current: Floats
    lead: Floats
    shock: Floats
    Phi: Floats
    innovation: Floats


def first_order_form(answer: Answer) -> FirstOrderForm | None:
    """None if a driving process is not rational."""
    outcome = _numeric(answer).outcome
    if not isinstance(outcome.motion, RationalMotion):
        return None
    form, forcing = outcome.scaled.system.first_order(), outcome.motion.forcing
    lag, lead = np.zeros((2, *form.current.shape))
    lag[:, form.backward], lead[:, form.forward] = form.lag, form.lead
    shock, Phi, innovation = form.shock @ forcing.output, forcing.transition, forcing.start
    if not len(Phi):  # No shock enters the equations, but the form has at least one.
        shock, Phi, innovation = np.zeros((len(lag), 1)), np.zeros((1, 1)), np.zeros((1, innovation.shape[1]))
    return FirstOrderForm(lag, form.current, lead, shock, Phi, innovation)


def longest_shift(answer: Answer) -> int:
    """The longest lead or lag that the equations hold at these values."""
    pattern = _numeric(answer).working.system.pattern
    return max(*pattern.reach, int(pattern.shock_terms.lags.max(initial=0)), 1)


def driving_processes(answer: Answer) -> Wold:
    """The entries of A(z) that are not zero, at these values."""
    return _numeric(answer).working.wold


def rates_of(answer: Answer) -> Complexes:
    """The inside roots, and the reciprocals of the other roots and of the poles of rational processes."""
    motion = _numeric(answer).outcome.motion
    transition = motion.transition if isinstance(motion, RationalMotion) else motion.factors.transition
    return np.concatenate([np.linalg.eigvals(matrix) for matrix in (transition, motion.factors.discount)])


def require_numerical(specification: Specification) -> None:
    """Refuse a model that has no numerical value whatever its parameters are, as with an unspecified process."""
    prepared(specification)


def _numeric(answer: Answer) -> NumericAnswer:
    assert isinstance(answer, NumericAnswer)
    return answer
