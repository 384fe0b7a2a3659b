"""P = S T as two recursions: one that runs backward from the future, and one that runs forward from the impulse."""

from dataclasses import dataclass, field

import numpy as np

from zsolve.base import ZsolveError
from zsolve.linear_systems.arrays import Breakdown, Floats, largest
from zsolve.linear_systems.circle import NO_ROOTS, Eigenvalues
from zsolve.numeric.first_order import FirstOrder


@dataclass(frozen=True, eq=False)
class Factors:
    """The responses y_h to the dated shocks ξ_h, with d_h = (v_{h+1}, ξ_h):

        v_h = ahead d_h                            the inside roots, solved forward
        w_{h+1} = transition w_h + loading d_h     the other roots
        y_h = observation w_h + direct d_h

    v_0 is the span tests' A. A solution exists iff `obstruction` v_0 = 0, and then w_0 = `start` v_0 plus any
    combination of the columns of `freedom`. `conditioning` is the reciprocal condition number of the matrix that
    gave y_h, `near` holds the roots within tolerance of the circle, and `singular_values` are those of R.
    """

    ahead: Floats
    transition: Floats
    loading: Floats
    observation: Floats
    direct: Floats
    start: Floats
    obstruction: Floats
    freedom: Floats
    conditioning: float = 1.0
    near: Eigenvalues = NO_ROOTS
    singular_values: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def discount(self) -> Floats:
        """The weight of v_{h+1} in v_h. Its eigenvalues are the inside roots."""
        return self.ahead[:, : len(self.ahead)]

    @property
    def news(self) -> Floats:
        """The weight of ξ_h in v_h."""
        return self.ahead[:, len(self.ahead) :]


def from_rule(form: FirstOrder, rule: Floats, count: int) -> Factors:
    """The factors where y^f_h = rule y^b_{h-1} is the one stable path. The state is then y^b_{h-1} itself.

    Only the first `count` variables are observed.
    """
    from scipy.linalg.lapack import dgecon, dgetrf, dgetrs

    past, future = len(form.backward), len(form.forward)
    current = form.current.copy()
    current[:, form.backward] += form.lead @ rule
    triangles, pivots, singular = dgetrf(current)
    if singular:
        raise Breakdown("the stable rule is singular")
    given = np.concatenate([-form.lag, -form.lead, form.shock], axis=1)
    solved = dgetrs(triangles, pivots, given)[0] if given.size else given
    states = solved[form.backward]
    return Factors(
        ahead=solved[form.forward, past:],
        transition=states[:, :past],
        loading=states[:, past:],
        observation=solved[:count, :past],
        direct=solved[:count, past:],
        start=np.zeros((past, future)),
        obstruction=np.zeros((0, future)),
        freedom=np.zeros((past, 0)),
        conditioning=dgecon(triangles, np.abs(current).sum(axis=0).max())[0],
    )


_INDEPENDENT = 1e-10
_NOISE, _CLEAR = 1e-12, 1e-8


@dataclass(frozen=True, eq=False)
class Directions:
    """`named` holds the horizon and the variable of each free response. Adding a column of `states` to w_0 raises
    its own response by 1 and leaves the others alone. It is `doubtful` if other responses might have been named.
    """

    named: tuple[tuple[int, int], ...]
    states: Floats
    doubtful: bool


def directions(factors: Factors, units: Floats) -> Directions:
    """The first responses that vary independently, by horizon and then by variable. `units` are the variables'."""
    count = factors.freedom.shape[1]
    named: list[tuple[int, int]] = []
    responses, basis = np.zeros((count, count)), np.zeros((count, count))
    states, size, doubtful = factors.freedom, 0.0, False
    for horizon in range(len(states) + 1):
        rows = factors.observation[: len(units)] @ states
        size = max(size, largest(rows), largest(states))
        for variable, row in enumerate(rows):
            if len(named) == count:
                break
            new = row - basis.T @ (basis @ row)
            new -= basis.T @ (basis @ new)
            length = float(np.linalg.norm(new))
            doubtful |= _NOISE * size < length < _CLEAR * size
            if length > _INDEPENDENT * size:
                responses[len(named)], basis[len(named)] = row * units[variable], new / length
                named.append((horizon, variable))
        if len(named) == count:
            return Directions(tuple(named), factors.freedom @ np.linalg.inv(responses), doubtful)
        states = factors.transition @ states
    raise ZsolveError("Floating point cannot tell which responses are free. model.solve() decides this exactly.")
