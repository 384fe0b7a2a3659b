"""From the user's process, discount factor and share of informed traders to the equilibrium."""

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import names_in, substitute, z
from zsolve.base import NameMap, ZsolveError, limits, name_of
from zsolve.model.calibration import Calibration, Value, Values, read_value, require_dict
from zsolve.model.matrices import from_lag_polynomials
from zsolve.model.shocks import read_wold
from zsolve.model.specification import from_coefficients
from zsolve.solution.solved import Solved
from zsolve.solve import solve
from zsolve.theory.information.equilibrium import EquilibriumRecord, PricesFound
from zsolve.theory.information.fundamentals import Fundamentals
from zsolve.theory.information.price_search import PriceSearch
from zsolve.theory.scalar_processes import worked


def solve_market(wold: Value, beta: Value, informed: Value, values: Values | None) -> EquilibriumRecord:
    if wold is None or wold == {}:
        raise ZsolveError('`wold` must be the process of the fundamental, such as "(1 + 2*z)/(1 - z/2)" or "A(z)".')
    require_dict(values)
    given = [read_value("beta", beta), read_value("informed", informed)]
    given.insert(0, read_wold(wold, ["s"], {*names_in(*given), *map(name_of, values or {})})[0, 0])
    if any(part.has(z) for part in given[1:]):
        raise ZsolveError("`beta` and `informed` cannot hold z, which is the lag operator.")
    symbols = {symbol.name: symbol for part in given for symbol in part.free_symbols - {z}}
    given = [part.xreplace({s: symbols[s.name] for s in part.free_symbols - {z}}) for part in given]
    substitution = Calibration(NameMap(symbols), NameMap()).updated(values).in_terms_of(())
    process, discount, share = (substitute(part, substitution) for part in given)
    _check(process, discount, share)
    if process.free_symbols - {z} or process.has(AppliedUndef) or not discount.is_number:
        return EquilibriumRecord(process, discount, share, None, None)
    benchmark = _full_information(process, discount)
    search = PriceSearch(Fundamentals(process, _delay(process)), float(discount))
    if not share.is_number:
        return EquilibriumRecord(process, discount, share, None, search)
    return EquilibriumRecord(given[0], given[1], given[2], _found(search, float(share), benchmark), search)


def _check(process: sp.Expr, beta: sp.Expr, informed: sp.Expr) -> None:
    if beta.is_number and not (beta.is_real and abs(beta) < 1):
        raise ZsolveError(f"`beta` is {_shown(beta)}. It must lie strictly between -1 and 1.")
    if informed.is_number and not (informed.is_real and 0 <= informed <= 1):
        raise ZsolveError(f"`informed` is {_shown(informed)}. It is a share of the traders, so it must lie in [0, 1].")
    if process == 0 or process.has(sp.nan, sp.zoo):
        raise ZsolveError(f"The process of the fundamental is {'zero' if process == 0 else 'not finite'}.")
    worked(lambda setting: setting.one_sided(process), [process], None)


def _shown(number: sp.Expr) -> str:
    return f"{float(number):g}" if number.is_real else "not a real number"


def _full_information(process: sp.Expr, beta: sp.Expr) -> Solved:
    """The process and β hold no parameter, so the names `p` and `s` are free."""
    return solve(from_coefficients(from_lag_polynomials([[1 - beta / z]], [[1]]), "p", "s", wold=[[process]]))


def _found(search: PriceSearch, informed: float, benchmark: Solved) -> PricesFound:
    found = search.equilibria(informed)
    if not found:
        raise ZsolveError(
            "No equilibrium was found. The price under full information has a zero inside the unit circle, so it would "
            "not tell the uninformed the shocks that it assumes they know, and no price that hides them has the zeros "
            "that they would expect. For the price under full information, set informed=1."
        )
    return PricesFound(informed, tuple(found), found[0], benchmark)


def _delay(process: sp.Expr) -> int:
    alone = solve(from_coefficients(from_lag_polynomials([[1]], [[1]]), None, None, wold=[[process]]))
    for count in (4, limits.MAX_EXACT_DEGREE):
        if len(moved := np.flatnonzero(alone.responses(count))):
            return int(moved[0])
    raise ZsolveError(f"The process of the fundamental is zero for its first {limits.MAX_EXACT_DEGREE} periods.")
