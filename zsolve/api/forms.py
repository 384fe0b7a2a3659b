"""Results that hand back their model or their solution: the time-domain forms, and the derivation."""

from zsolve.analysis.long_run import LongRunRecord
from zsolve.analysis.trend import SteadyStateRecord
from zsolve.analysis.var_form import StateSpaceRecord, VarFormRecord
from zsolve.api.model import OfModel
from zsolve.api.solution import Solution
from zsolve.exact import StepsRecord


class VarForm(VarFormRecord, OfModel):
    """The solution as a vector autoregression in the model's own variables. `Solution.var_form` gives it.

        y_t = c + Σ Π_i y_{t-i} + Q x_t + Σ Q_j x_{t-j} + Σ Θ_j ε_{t-j}

    x_t holds the shocks and ε_t their innovations. The lags of y are the model's states, as in Dynare's decision rule.
    `["pi", "s(-1)"]` is one coefficient. Other terms are named as in "constant", "v", "v(-1)" and "eps_v", the
    innovation of `v`. `np.asarray` gives all the coefficients in floats, variables by `terms`.

    Entries and matrices are SymPy's after `Model.solve`, and NumPy's after `Model.solve_numeric` or `numeric()`.

    Attributes
    ----------
    constant, impact : matrix
        c and Q.
    lags, shock_lags, innovations : tuple of matrices
        The Π_i and the Q_j from lag 1, and the Θ_j from lag 0.
    terms : tuple of str
        The names of the terms on the right.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> form = zs.example("new_keynesian").solve_numeric().var_form()
    >>> form.terms
    ('constant', 'v(-1)', 'e')
    >>> round(form["pi", "v(-1)"], 3), form.impact[:, 0].round(3)
    (-0.144, array([-1.14 , -0.288,  0.426,  1.   ]))
    """


class StateSpace(StateSpaceRecord, OfModel):
    """The solution as a first-order system in named states. `Solution.state_space` gives it.

        s_t = state_constant + A s_{t-1} + B ε_t
        y_t =       constant + C s_{t-1} + D ε_t

    The states are the lags of the VAR form and of the shocks' own processes, so they need not be the fewest possible.
    `["pi", "k(-1)"]` is one coefficient, and `["pi", "eps_v"]` that of the innovation of `v`. `np.asarray` gives
    [constant, C, D] in floats, and under it a row for each state that is not a variable.

    Entries and matrices are SymPy's after `Model.solve`, and NumPy's after `Model.solve_numeric` or `numeric()`.

    Attributes
    ----------
    states : tuple of str
        The names of the elements of s_t.
    A, B, C, D, state_constant, constant : matrix
        As in the equations.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
    >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
    >>> system = model.solve().state_space()
    >>> system.states, system.A, system.D
    (('y',), Matrix([[rho]]), Matrix([
    [1, 0],
    [1, 1]]))
    """


class SteadyState(SteadyStateRecord, OfModel):
    """Where the variables settle when the shocks are zero. `Solution.steady_state` gives it.

    `["pi"]` is a variable's level, which is NaN if a unit root leaves it none. `np.asarray` gives all the levels in
    floats. Entries are SymPy's after `Model.solve`, and floats after `Model.solve_numeric` or `numeric()`.

    Attributes
    ----------
    undetermined : tuple of str
        The variables that a unit root lets rest anywhere.
    drifting : tuple of str
        The variables in which a unit root cumulates a constant, so that they trend.
    drift : mapping
        Each variable's change in a period, by name.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> equations = ["pi = rho*pi(-1) + mu + e", "p = p(-1) + pi"]
    >>> model = zs.Model.from_equations(equations, variables="pi p", shocks="e", values={"rho": 0.5, "mu": 1})
    >>> steady = model.solve().steady_state()
    >>> steady["pi"], steady.drifting, steady.drift["p"]
    (mu/(1 - rho), ('p',), mu/(1 - rho))
    """


class LongRun(LongRunRecord, OfModel):
    """The long-run matrix of the VAR form, and the cointegrating vectors. `Solution.long_run` gives them.

        Δy_t = matrix y_{t-1} + lagged differences + shocks,   matrix = Σ Π_i - I = α β′

    `["pi", "s"]` is an entry of the matrix, and `np.asarray` gives it in floats.

    Entries and matrices are SymPy's after `Model.solve`, and NumPy's after `Model.solve_numeric` or `numeric()`.

    Attributes
    ----------
    matrix, adjustment, cointegrating : matrix
        The long-run matrix, α and β′. Each row of β′ is a combination of the variables that holds no trend.
    rank : int
        The rank of `matrix` at the calibration.
    unit_roots, trends : int
        The rank that `matrix` lacks, and the number of common trends.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(["y = y(-1) + e", "c = 0.5*c(-1) + 0.5*y"], variables="y c", shocks="e")
    >>> found = model.solve().long_run()
    >>> found.rank, found.trends, found.cointegrating
    (1, 1, Matrix([[1, -1]]))
    """


class Steps(StepsRecord):
    """The derivation of a solution by the method's own steps, to print or to take apart. `Solution.steps` gives it.

    With y_t = C(L) ε_t, the model's z-transform is P(z) C(z) = F(z) + N(z) c, where c holds the early responses that
    the leads leave unknown. The Smith form U P V = D gives P = S T, with the roots inside the unit circle in S and the
    others in T. C(z) is analytic in the disc if A = -R c, and then C(z) = T⁻¹ S⁻¹ (F + N c).

    Attributes
    ----------
    P, F, N : sympy.ImmutableMatrix
        The transformed system. Its row i is equation i times z to the power `leads[i]`.
    leads : tuple of int
        Each equation's longest lead.
    columns : tuple
        What each column of P and row of C(z) stands for: the variables, and then each forecast E_t y_{t+j} that the
        model uses with a delay.
    unknowns : tuple
        The `variable` and the `horizon` of each row of c. c has a column for each shock.
    smith : SmithForm
        U, D and V.
    S, T : sympy.ImmutableMatrix
        The two factors of P.
    A, R : sympy.ImmutableMatrix
        The conditions A = -R c, under which the roots inside the circle cancel.
    Q : sympy.ImmutableMatrix
        The coefficients of N(z), stacked.
    existence, uniqueness : SpanTest
        The tests of span A ⊂ span R and of span Q′ ⊂ span R′.
    definitions : mapping
        What each named symbol in these matrices stands for.
    notes : tuple of str
        Which parameters were replaced by their values, and why.

    Examples
    --------
    >>> import zsolve as zs
    >>> steps = zs.example("leeper").solve().steps
    >>> steps.P[0, 0], steps.unknowns
    (-alpha*z + 1, (Unknown(variable='pi', horizon=0),))
    >>> steps.existence.holds, steps.uniqueness.holds
    (True, True)
    """

    @property
    def solution(self) -> Solution:
        """The solution that is derived."""
        return Solution._of(self.solved)
