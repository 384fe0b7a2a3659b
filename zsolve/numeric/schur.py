"""Root splitting by the QZ decomposition, and the span tests by SVD. This route gives every verdict.

The unknown c is the forward variables' response on impact. The inside roots ask that R c = v_0. These are true
responses, so N(z) c = 0 only for c = 0: Q has full column rank, and span Q′ ⊂ span R′ says that R has too.
"""

from dataclasses import dataclass, replace

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Floats, solve
from zsolve.numeric.factors import Factors, from_rule
from zsolve.numeric.first_order import FirstOrder, Pencil, pencil, variables

RANK_TOLERANCE = 1e-11
"""R is part of an orthogonal matrix, so its singular values lie in [0, 1]. Those below this count as zero."""

_WELL_CONDITIONED = 1e-5


@dataclass(frozen=True, eq=False)
class OrderedSchur:
    """A pencil made triangular in the coordinates basis′ x, with its `stable` roots first."""

    pencil: Pencil
    basis: Floats
    stable: int
    near: circle.Eigenvalues


def factorise(form: FirstOrder, count: int, settle: circle.Settle) -> Factors:
    """The factors, with the first `count` variables observed."""
    past = len(form.backward)
    split = _split(pencil(form), settle)
    R = split.basis[past:, split.stable :].T
    left, singular_values, right = np.linalg.svd(R)
    if split.stable == past and singular_values.min(initial=1.0) > _WELL_CONDITIONED:
        rule = -(right.T / singular_values) @ left.T @ split.basis[:past, past:].T
        return replace(from_rule(form, rule, count), near=split.near, singular_values=singular_values)
    rank = np.count_nonzero(singular_values > RANK_TOLERANCE)
    to_state = split.basis[past:, : split.stable].T
    ahead, motion, observed = _recursions(form, split)
    return Factors(
        ahead=ahead,
        transition=motion[:, : split.stable],
        loading=motion[:, split.stable :],
        observation=observed[:count, : split.stable],
        direct=observed[:count, split.stable :],
        start=to_state @ (right[:rank].T / singular_values[:rank]) @ left[:, :rank].T,
        obstruction=left[:, rank:].T,
        freedom=to_state @ right[rank:].T,
        near=split.near,
        singular_values=singular_values,
    )


def _split(plain: Pencil, settle: circle.Settle) -> OrderedSchur:
    from scipy.linalg.lapack import dgges, dtgsen

    if not plain.later.size:
        return OrderedSchur(plain, plain.later, 0, circle.NO_ROOTS)
    earlier, later, _, real, imaginary, scale, rows, basis, _, failed = dgges(_unsorted, plain.earlier, plain.later)
    if failed:
        raise Breakdown("the QZ iteration did not converge")
    growth = circle.growth_rates(real + 1j * imaginary, scale, settle)
    stable = ~circle.is_explosive(growth.values)
    earlier, later, _, _, _, rows, basis, count, *_, failed = dtgsen(stable, earlier, later, rows, basis, ijob=0)
    if failed or count != np.count_nonzero(stable):
        raise Breakdown("the roots inside the unit circle could not be parted from the others")
    return OrderedSchur(Pencil(later, earlier, rows.T @ plain.shock), basis, count, growth.near_circle())


def _unsorted(*_: float) -> None:
    """LAPACK's wrapper wants a rule for sorting even where it does not sort."""


def _recursions(form: FirstOrder, split: OrderedSchur) -> tuple[Floats, Floats, Floats]:
    """v_h in terms of (v_{h+1}, ξ_h); then w_{h+1} and y_h in terms of (w_h, v_{h+1}, ξ_h)."""
    later, earlier, shock, stable = split.pencil.later, split.pencil.earlier, split.pencil.shock, split.stable
    size = len(later)
    ahead = solve(earlier[stable:, stable:], np.hstack([later[stable:, stable:], -shock[stable:]]))
    given = np.eye(size + shock.shape[1])
    now, after, shocks = given[:size].copy(), given[:size].copy(), given[size:]
    now[stable:, stable:] = ahead
    drift = earlier[:stable] @ now + shock[:stable] @ shocks - later[:stable, stable:] @ after[stable:]
    after[:stable] = solve(later[:stable, :stable], drift)
    return ahead, after[:stable], variables(form, split.basis @ now, split.basis @ after, shocks)
