"""The smallest plain pencil of a model: static variables removed, and only the columns that have leads or lags."""

from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Floats
from zsolve.numeric.pattern import FirstOrder


@dataclass(frozen=True, eq=False)
class Pencil:
    """later x_{h+1} = earlier x_h + shock ξ_h, in x_h = (y^b_{h-1}, y^f_h)."""

    later: Floats
    earlier: Floats
    shock: Floats


def pencil(form: FirstOrder) -> Pencil:
    from scipy.linalg.lapack import dgeqrf, dormqr

    past, size = len(form.backward), len(form.backward) + len(form.forward)
    if not size:
        return Pencil(np.zeros((0, 0)), np.zeros((0, 0)), form.shock[:0])
    role = np.zeros(len(form.current), dtype=np.intp)
    role[form.backward] += 1
    role[form.forward] += 2
    mixed = role[form.forward] == 3
    only_forward = form.current[:, form.forward] * ~mixed
    rows = np.concatenate([form.current[:, form.backward], form.lead, -form.lag, -only_forward, form.shock], axis=1)
    static = form.current[:, role == 0]
    if static.size:
        reflectors, weights, _, _ = dgeqrf(static)
        rows = dormqr("L", "T", reflectors, weights, rows, 64 * max(rows.shape[1], 1) + 4160)[0][static.shape[1] :]
    # A variable with both a lead and a lag stands twice in x, and one more row says that the two are the same.
    whole = np.zeros((size, rows.shape[1]))
    whole[: len(rows)] = rows
    links = np.arange(len(rows), size)
    whole[links, (role[form.backward] == 3).nonzero()[0]] = 1
    whole[links, size + past + mixed.nonzero()[0]] = 1
    return Pencil(whole[:, :size], whole[:, size : 2 * size], whole[:, 2 * size :])


def variables(form: FirstOrder, now: Floats, after: Floats, shocks: Floats) -> Floats:
    """y_h, from x_h, x_{h+1} and ξ_h. Each column is a case."""
    past = len(form.backward)
    y = np.zeros((len(form.current), now.shape[1]))
    y[form.backward], y[form.forward] = after[:past], now[past:]
    static = np.ones(len(y), dtype=bool)
    static[form.backward] = static[form.forward] = False
    if static.any():
        rest = form.shock @ shocks - form.lag @ now[:past] - form.current @ y - form.lead @ after[past:]
        basis, triangle = np.linalg.qr(form.current[:, static])
        y[static] = np.linalg.solve(triangle, basis.T @ rest)
    return y
