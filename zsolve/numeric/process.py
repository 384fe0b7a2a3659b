"""The process of a numeric solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.progress import progress
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, generic, largest
from zsolve.linear_systems.realization import Modes, Realization
from zsolve.linear_systems.series import Edge, edge_from_within, fourier_series
from zsolve.linear_systems.unit_roots import split_modes
from zsolve.numeric.forcing import driving_rates
from zsolve.numeric.motion import PROBES
from zsolve.numeric.series_motion import Started
from zsolve.solution.covariance import Covariance
from zsolve.solution.process import Process, RationalProcess, SeriesProcess

_ROUNDING, _REACHES, _SPENT = 1e-12, 1e-9, 1e-12
_SAME_ROOT, _SHAKE, _LEAK = 1e-8, 1e-14, 5e-13
_MOST_DOUBLINGS = 48
_NO_LEAK = 1e-4
"""A lasting response above this is either real, or an error too large to pass over."""
_TOO_NEAR = "Roots lie too near the unit circle for moments in floating point. Use model.solve()."
_STEPS = np.array([1e-6, 1e-7, 1e-8])


@dataclass(frozen=True, eq=False)
class Member:
    """One solution, for as many variables as there are `units`. Those are a column, and give it in the user's units.

    `settle` knows the true values of its rates of growth.
    """

    system: Realization | Started
    units: Floats
    unit_roots: Complexes
    settle: circle.Settle

    def responses(self, count: int) -> Floats:
        return self.system.responses(count)[:, : len(self.units)] * self.units

    def transfer_at(self, points: Complexes) -> Complexes:
        """It is not accurate at a unit root, even for an entry that the root does not reach."""
        with np.errstate(invalid="ignore"):
            return self.system.transfer_at(points)[:, : len(self.units)] * self.units

    def process(self, variables: tuple[str, ...], covariance: Covariance) -> Process:
        kind = _NumericRational if isinstance(self.system, Realization) else _NumericSeries
        return kind(variables, covariance, lambda: self)

    def wanders(self, inputs: int) -> bool:
        """Whether a unit root reaches any variable. One that may is taken to."""
        try:
            return bool(self.process(("",) * len(self.units), Covariance.identity(("",) * inputs)).diverges.any())
        except ZsolveError:
            return True


@dataclass(frozen=True, eq=False)
class _Numeric(Process):
    find_member: Callable[[], Member]

    @cached_property
    def member(self) -> Member:
        return self.find_member()

    def unit_responses(self, count: int) -> Floats:
        return self.member.responses(count)

    def transfer_at(self, points: Complexes) -> Complexes:
        with np.errstate(invalid="ignore"):
            values = self.member.transfer_at(points) @ self.covariance.factor
        if (at_root := (np.abs(points[:, None] - self.member.unit_roots) <= circle.ON_CIRCLE).any(axis=1)).any():
            angles = -np.angle(points[at_root])
            for edge in self.edges:
                is_near = np.abs(np.abs(angles) - edge.frequency) <= _SAME_ROOT
                angles[is_near] = np.copysign(edge.frequency, angles[is_near])
            values[at_root] = self.transfer(angles, list(range(len(self.variables))))
        return np.asarray(values)

    @cached_property
    def _probed(self) -> Complexes:
        return self.member.transfer_at(PROBES)

    @cached_property
    def _sizes(self) -> Floats:
        """How large each entry would be if it were like the largest in its column."""
        units = self.member.units
        return np.asarray(units * (np.abs(self._probed / units).max(axis=(0, 1)) @ np.abs(self.covariance.factor)))

    @cached_property
    def _moved(self) -> Floats:
        """False for an entry that is zero at every horizon, but for rounding."""
        return np.asarray((np.abs(self._probed @ self.covariance.factor) > self.noise).any(axis=0))

    @property
    def noise(self) -> Floats:
        return _ROUNDING * self._sizes


def _snapped(rates: Complexes) -> Complexes:
    """With those that count as on the circle put on it."""
    return np.where(circle.gaps(rates) <= circle.ON_CIRCLE, np.exp(1j * np.angle(rates)), rates)


def _frequencies(rates: Complexes) -> list[float]:
    """Those of the rates that are on the circle, each once."""
    found: list[float] = []
    for angle in np.sort(np.abs(np.angle(rates[circle.gaps(rates) <= circle.ON_CIRCLE]))).tolist():
        if not found or angle - found[-1] > _SAME_ROOT:
            found.append(0.0 if angle < _SAME_ROOT else np.pi if np.pi - angle < _SAME_ROOT else angle)
    return found


class _NumericSeries(_Numeric, SeriesProcess):
    @cached_property
    def singularities(self) -> Complexes:
        member = self.member
        assert isinstance(member.system, Started)
        motion = member.system.motion
        growth = member.settle(np.linalg.eigvals(motion.factors.transition).astype(complex)).values
        inside = circle.settled(np.linalg.eigvals(motion.factors.discount).astype(complex))
        return _snapped(np.concatenate([growth, inside, driving_rates(motion.wold)]))

    @cached_property
    def edges(self) -> list[Edge]:
        return list(map(self._edge, _frequencies(np.append(self.singularities, [1, -1]))))

    def _edge(self, frequency: float) -> Edge:
        *within, on = self._at(np.exp(-1j * frequency) * (1 - np.append(_STEPS, 0.0)))
        edge = edge_from_within(frequency, np.array(within), 10, 1e-7 * self._sizes, 1e-4)
        # Where the formula has a value on the circle itself, that is the more accurate.
        with np.errstate(invalid="ignore"):
            return edge._replace(limit=np.where(np.abs(on - edge.limit) < 1e-6 * np.abs(on), on, edge.limit))

    def between_edges(self, frequencies: Floats) -> Complexes:
        return self._at(np.exp(-1j * frequencies))

    def _at(self, points: Complexes) -> Complexes:
        with np.errstate(invalid="ignore"):
            return np.asarray(self.member.transfer_at(points) @ self.covariance.factor * self._moved)


class _NumericRational(_Numeric, RationalProcess):
    @property
    def realization(self) -> Realization:
        return self._system

    @cached_property
    def _system(self) -> Realization:
        system, units = self.member.system, self.member.units
        assert isinstance(system, Realization)
        return system.mixed(slice(len(units)), units, self.covariance.factor)

    @cached_property
    def _seen(self) -> Realization:
        """Without the rows and the impacts that are only rounding error."""
        system, seen = self._system, self._moved.any(axis=1, keepdims=True)
        return replace(system, observation=seen * system.observation, impact=system.impact * self._moved)

    @cached_property
    def _split(self) -> tuple[Modes, Complexes]:
        modes, rates = split_modes(self._seen, self.member.settle)
        return modes, _snapped(rates)

    @cached_property
    def _least_lasting(self) -> Floats:
        """The least lasting response that is not rounding error. An error in the transition leaks each kind of mode
        into the other, and slow stable modes magnify the leak. A small error made on purpose shows by how much.
        """
        (modes, rates), transition = self._split, self._seen.transition
        if not (count := len(modes.lasting.transition)):
            return _REACHES * self._sizes
        error = _SHAKE * generic(*transition.shape) * np.maximum(np.abs(transition), transition != 0)
        system = replace(self._seen, transition=transition + error)
        shaken, _ = split_modes(system, partial(circle.matched, known=rates))
        leaks = np.abs(shaken.lasting.responses(count + 1) - modes.lasting.responses(count + 1)).max(axis=0)
        return np.asarray(np.maximum(_REACHES * self._sizes, _LEAK / _SHAKE * leaks))

    @cached_property
    def diverges(self) -> Floats:
        unit = self._split[0].lasting
        lasting = np.abs(unit.responses(len(unit.transition) + 1)).max(axis=0)
        reached = lasting > self._least_lasting
        if (lasting > _NO_LEAK * self._sizes)[~reached.any(axis=1)].any():
            raise ZsolveError(_TOO_NEAR)
        return np.asarray(reached)

    @cached_property
    def modes(self) -> Modes:
        stable, unit = self._split[0]
        return Modes(stable, replace(unit, observation=unit.observation * self.wandering[:, None]))

    @property
    def singularities(self) -> Complexes:
        return self._split[1]

    @cached_property
    def _triangular(self) -> tuple[Complexes, Complexes, Complexes]:
        """The stable transition made triangular, with its loading and observation."""
        from scipy.linalg import rsf2csf

        system = self.modes.stable
        identity = np.eye(len(system.transition))
        T, basis = rsf2csf(system.transition, identity) if identity.size else (identity + 0j, identity + 0j)
        return np.asfortranarray(T), basis.conj().T @ system.loading, system.observation @ basis

    def between_edges(self, frequencies: Floats) -> Complexes:
        points = np.exp(-1j * frequencies)
        return self._stable_at(points) + self._lasting_at(points)

    def _stable_at(self, points: Complexes) -> Complexes:
        T, loading, observation = self._triangular
        shifted, values = -T, np.empty((len(points), *self._moved.shape), dtype=complex)
        for index, point in enumerate(points):
            np.fill_diagonal(shifted, 1 / point - T.diagonal())
            values[index] = observation @ _solved(shifted, loading)
        return np.asarray((values + self.modes.stable.impact) * self._moved)

    def _lasting_at(self, points: Complexes) -> Complexes:
        unit = self.modes.lasting
        if not self.diverges.any():
            return np.zeros((len(points), 1, 1))
        shifted = np.eye(len(unit.transition)) / points[:, None, None] - unit.transition
        return np.asarray(unit.observation @ np.linalg.solve(shifted, unit.loading[None]) * self.diverges)

    @cached_property
    def edges(self) -> list[Edge]:
        """Each from the Laurent series of the lasting modes, on a circle that holds no other unit root."""
        rates, found = self.singularities[circle.gaps(self.singularities) <= circle.ON_CIRCLE], []
        for frequency in _frequencies(rates) if self.diverges.any() else ():
            point = np.exp(-1j * frequency)
            distances = np.abs(rates * point - 1)
            radius = distances[distances > 2 * _SAME_ROOT].min(initial=2.0) / 4
            series = fourier_series(self._lasting_at, point, radius, 32)
            pole = np.abs(series[-8:]).max(axis=0) > self._least_lasting / 4
            found.append(Edge(frequency, np.where(pole, np.inf, series[0] + self._stable_at(point[None])[0]), pole))
        return found

    @cached_property
    def state_root(self) -> Floats:
        """Smith's doubling on a square root, which keeps small variances accurate and none negative."""
        power, root = self.modes.stable.transition, self.modes.stable.loading
        for _ in range(_MOST_DOUBLINGS):
            if largest(power @ root) <= 1e-2 * _SPENT * largest(self.modes.stable.loading) and largest(power) <= 1e-3:
                return root
            root, power = np.hstack([root, power @ root]), power @ power
            if not np.isfinite(power).all():
                break
            if root.shape[1] > len(root):
                root = np.asarray(np.linalg.qr(root.T, mode="r")).T
        raise ZsolveError(_TOO_NEAR)

    @cached_property
    def variances(self) -> Floats:
        """By Parseval's identity in the orthonormal Takenaka–Malmquist basis, whose poles are the system's own.

        Each pole takes its mode out of what is left, so all shocks together cost about one Lyapunov equation.
        """
        (T, rest, observation), total = self._triangular, self.modes.stable.impact**2
        rates, identity = T.diagonal(), np.eye(len(T), order="F")
        left = 1 / np.sqrt(1 - np.abs(rates) ** 2)
        spent = _SPENT * np.abs(rest).max(axis=0, initial=0.0) / left.max(initial=1.0)
        for _ in progress(rates, "Variances", "root"):
            if (np.abs(rest).max(axis=0) <= spent).all():
                break
            rate = rates[chosen := left.argmax()]
            solved = _solved(identity - rate.conjugate() * T, rest)
            total = total + (1 - abs(rate) ** 2) * np.abs(observation @ solved) ** 2
            rest = T @ solved - rate * solved
            left = np.where(left < 0, left, left * np.abs((rates - rate) / (1 - rate.conjugate() * rates)))
            left[chosen] = -1.0
        return np.asarray(total * self._moved)


@dataclass(frozen=True, eq=False)
class QuickProcess(_NumericRational):
    """Its realisation is the `quick` one. Its modes are the full working's, so that a seed gives one simulation."""

    quick: Realization

    @cached_property
    def realization(self) -> Realization:
        return self.quick.mixed(slice(len(self.variables)), np.ones((1, 1)), self.covariance.factor)


def _solved(triangle: Complexes, right: Complexes) -> Complexes:
    from scipy.linalg.blas import ztrsm

    return np.asarray(ztrsm(1.0, triangle, right)) if triangle.size else right
