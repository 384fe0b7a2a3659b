"""P = S T as two recursions: one that runs backward from the future, and one that runs forward from the impulse."""

from dataclasses import dataclass, field

import numpy as np

from zsolve.linear_systems.arrays import Breakdown, Floats, Indices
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
    gave y_h, `near` holds the roots within tolerance of the circle, and `singular_values` are those of R. It
    `is_rule` if w_h is y^b_{h-1} itself.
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
    is_rule: bool = False

    @property
    def discount(self) -> Floats:
        """The weight of v_{h+1} in v_h. Its eigenvalues are the inside roots."""
        return self.ahead[:, : len(self.ahead)]

    @property
    def news(self) -> Floats:
        """The weight of ξ_h in v_h."""
        return self.ahead[:, len(self.ahead) :]


def from_rule(form: FirstOrder, rule: Floats, count: int, order: tuple[Indices, Indices] | None = None) -> Factors:
    """The factors where y^f_h = rule y^b_{h-1} is the one stable path. The state is then y^b_{h-1} itself.

    Only the first `count` variables are observed. Elimination takes the equations and the variables in this `order`.
    """
    from scipy.linalg.lapack import dgecon, dgetrf, dgetrs

    past, future = len(form.backward), len(form.forward)
    current = form.current.copy()
    current[:, form.backward] += form.lead @ rule
    given = np.concatenate([-form.lag, -form.lead, form.shock], axis=1)
    if order:
        current, given = current[np.ix_(*order)], given[order[0]]
    triangles, pivots, singular = dgetrf(current)
    if singular:
        raise Breakdown("the stable rule is singular")
    solved = dgetrs(triangles, pivots, given)[0] if given.size else given
    solved = solved[order[1].argsort()] if order else solved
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
        is_rule=True,
    )
