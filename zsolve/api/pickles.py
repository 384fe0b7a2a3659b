"""Pickles of format 1, which name modules that have moved and hold each object's attributes as they then were.

Each object is made as today's class but with its old attributes, wherever it stands, and is then upgraded in place.
"""

import io
import os
import pickle
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base import NameMap, ZsolveError, restore, stored_class
from zsolve.model.estimation_settings import EstimationSettings
from zsolve.model.planner import Planner
from zsolve.model.specification import Specification
from zsolve.numeric import driving_processes
from zsolve.rewrite.policy_model import planner_of
from zsolve.solution.answer import Answer
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.sentences import Sentence
from zsolve.solution.solved import Extent, Solved
from zsolve.solution.verdict import FreeConstant, Verdict
from zsolve.solve import solve

State = dict[str, Any]

_CLASSES = {
    **dict.fromkeys(["ExactSolution", "NumericSolution", "RegimeSolution", "SunspotFamily"], "Solution"),
    **dict.fromkeys(["ExactPolicy", "NumericPolicy", "RegimePolicy"], "OptimalPolicy"),
    "PolicyModel": "Model",
    "CompiledPolicy": "CompiledSolution",
    "_PolicyRecipe": "Recipe",
    "Part": "Subsystem",
    "Entries": "FormEntries",
    "Formula": "DatedSum",
    "Kind": "QuantityKind",
    "Layout": "Unrestricted",
    "Numbers": "PricesFound",
    "Path": "SinglePath",
    "Search": "PriceSearch",
    "sides.Side": "Comparand",
    "function.Problem": "LikelihoodProblem",
    "problem.Problem": "PlannerProblem",
}
# Each field had its own name, perhaps after an underscore, or else one of these.
_FIELDS = {
    "solved": ("solution",),
    "specification": ("policy", "model"),
    "jacobian": ("found",),
    "rows": ("formulas",),
    "dated_terms": ("terms",),
    "dated_states": ("states",),
    "terms": ("formula",),
    "unrestricted": ("free",),
}
# Each of these is read while later ones are upgraded.
_ORDER = {"Calibration": 0, "PlannerProblem": 1, "Specification": 2, "Model": 3, "Solution": 4, "OptimalPolicy": 4}
# Caches, and the numeric engine's working.
_WORKING = re.compile(r"numeric\.(?!solution)|\w+_law\.|\.(Covariance|LagSystem|Realization|Formulas|_Samples)$")


def read_pickle(path: str | os.PathLike[str]) -> object:
    """The model or result in a pickle, whichever release of zsolve wrote it.

    Opening a pickle runs code that the file names, so open only files that you trust.

    Only the pickles of the first release need this function. Later ones hold versioned plain data, and `pickle.load`
    opens them too.

    Parameters
    ----------
    path : str or path
        A file that `pickle.dump` wrote. It is not changed.

    Returns
    -------
    object
        What was pickled: a model, a solution or any other result, or lists and dicts that hold them.

    Raises
    ------
    ZsolveError
        If the file cannot be read, is no pickle, or has a format newer than this zsolve knows.

    Examples
    --------
    >>> import zsolve as zs
    >>> import pathlib, pickle, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "leeper.pickle")
    ...     _ = path.write_bytes(pickle.dumps(zs.example("leeper").solve()))
    ...     solution = zs.read_pickle(path)
    >>> solution["pi", "theta"]
    -1/alpha
    """
    try:
        reader = _Reader(io.BytesIO(Path(path).read_bytes()))
        found = reader.load()
    except OSError as error:
        raise ZsolveError(f"`{path}` cannot be read: {error.strerror}.") from None
    except ZsolveError:
        raise
    except Exception as error:  # What is no pickle can fail in any way.
        raise ZsolveError(f"`{path}` is not a pickle that can be read: {type(error).__name__}: {error}") from error
    _upgrade(reader.made)
    return found


class _Working:
    """Holds the attributes, or a named tuple's `parts`, of what is now worked out again."""

    parts: tuple[Any, ...]

    def __new__(cls, *parts: Any) -> "_Working":
        made = super().__new__(cls)
        made.parts = parts
        return made


class _Reader(pickle.Unpickler):
    """`made` holds each object that is to be upgraded, with the name of its old class and its arguments."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.made: list[tuple[Any, str, tuple[Any, ...]]] = []

    def find_class(self, module: str, name: str) -> Any:
        if name == "_reconstructor":  # Protocols 0 and 1 would pass over `__new__`.
            usual = super().find_class(module, name)
            return lambda kind, base, parts: (
                kind(*parts or ()) if kind.__module__ == __name__ else usual(kind, base, parts)
            )
        if not module.startswith("zsolve."):
            return super().find_class(module, name)
        if _WORKING.search(f"{module}.{name}"):
            return _Working
        kind: Any = stored_class(_CLASSES.get(f"{module.rpartition('.')[2]}.{name}", _CLASSES.get(name, name)))
        if name != "Roots" and issubclass(kind, tuple | Enum | BaseException | sp.Basic):
            return kind if not hasattr(kind, "_fields") else _maker(kind)

        def blank(*arguments: Any) -> Any:
            item = tuple.__new__(kind, arguments[0]) if name == "Roots" else object.__new__(kind)
            self.made.append((item, name, arguments))
            return item

        return _maker(blank)


def _maker(make: Callable[..., Any]) -> type:
    return type("Old", (), {"__module__": __name__, "__new__": lambda _, *arguments: make(*arguments)})


def _upgrade(made: list[tuple[Any, str, tuple[Any, ...]]]) -> None:
    held = ((item, getattr(item, "__dict__", {})) for item, *_ in made)
    old = {id(item): {key.lstrip("_"): value for key, value in state.items()} for item, state in held}
    for item, name, arguments in sorted(made, key=lambda one: _ORDER.get(type(one[0]).__name__, len(_ORDER))):
        if isinstance(item, Model):
            item._bind(item._specification if name == "PolicyModel" else item._specification.plain)
        elif not isinstance(item, NameMap | tuple):
            parts = _arguments(item, old[id(item)], arguments, old)
            vars(item).clear()
            item.__init__(**parts)
        elif model := vars(item).pop("_model", None):
            vars(item)["specification"] = model._specification


def _arguments(item: Any, state: State, arguments: tuple[Any, ...], old: Mapping[int, State]) -> State:
    """Those of today's constructor."""
    if isinstance(item, Solution):
        whole = old[id(state["whole"])] if "whole" in state else state
        answer = _exact(whole) if "transfer" in whole else _numeric(whole)
        return {"solved": Solved(state["model"]._specification, answer, _extent(state) if "why" in state else None)}
    if not is_dataclass(item):  # A compiled solution.
        solved = arguments[0]._solved
        given = Extent(sp.true, sp.true, "", state["calibration"], "") if state else solved.extent
        return {"solved": Solved(solved.specification, solved.answer, given)}
    if isinstance(item, Specification):
        extras = state["extras"]
        state |= {key: extras.get(key, ()) for key in ("statements", "sunspots")} | {"planner": _planner(extras)}
        state |= {"settings": EstimationSettings(), "predetermined": ()}
    elif "smith" in state:
        state["form"] = state["solution"]._solved.closed_form
    elif "recipe" in state:
        state["reason"] = _with_roots(state["reason"], old[id(state["recipe"])]["roots"])
    elif names := re.fullmatch(r"(.*the response of )(\w+)( to )(\w+)(.*)", state.get("response", "")):
        state["response"] = Sentence(*(sp.Symbol(run) if at % 2 else run for at, run in enumerate(names.groups())))
    keys = {part.name: (part.name.lstrip("_"), *_FIELDS.get(part.name, ())) for part in fields(item)}
    # A field that has been added since takes its default.
    return {name: _record(state[key]) for name, known in keys.items() for key in reversed(known) if key in state}


def _record(value: object) -> object:
    return value._solved if isinstance(value, Solution) else value._specification if isinstance(value, Model) else value


def _planner(extras: Mapping[str, Any]) -> Planner | None:
    return planner_of(extras["problem"], extras["lagrangian"], extras["numbered"]) if "problem" in extras else None


def _extent(state: State) -> Extent:
    reason = _with_roots(state["why"], state["root_formulas"])
    return Extent(state["assumptions"], state["condition"], reason, state["given"], state["lacking"])


def _with_roots(text: str, roots: tuple[sp.Expr, ...]) -> Sentence:
    known = {f"z = {root}": sp.Eq(sp.Symbol("z"), root, evaluate=False) for root in roots}
    pattern = "|".join(map(re.escape, sorted(known, key=len, reverse=True))) or "$^"
    return Sentence(*(known.get(run, run) for run in re.split(f"({pattern})", text)))


def _answer(kind: str, model: Specification, **parts: Any) -> Answer:
    answer: Answer = restore(2, kind, {"specification": model, "rows": len(model.variables), **parts})
    return answer


def _exact(state: State) -> Answer:
    model, family = state["model"]._specification, tuple[FreeConstant, ...]()
    transfer = sp.ImmutableMatrix(0, 0, []) if state["transfer"] is None else state["transfer"]
    named = NameMap(state["definitions"])
    form = ClosedForm(model, state["values"], transfer, named, state["symbols"], state["bits"], state["budget"])
    if is_family := state["found"].verdict == Verdict.INDETERMINATE:
        # Format 1 has only the names of the free constants, and for a member not even those.
        again = solve(replace(model, calibration=form.calibration), symbols=form.symbols, budget=10 * form.budget)
        family = tuple(one for one in again.constants if one.shock not in model.sunspots)
    parts = {"remarks": state["notes"], "found": state["found"], "form": form, "family": family}
    return _answer("ExactAnswer", model, **parts, is_chosen=is_family and not state["free"])


def _numeric(state: State) -> Answer:
    model, point, outcome = state["model"]._specification, state["point"], state["outcome"]
    values = point.changes if point.base is model.calibration else {**point.base.assigned, **(point.changes or {})}
    parts = {"remarks": state["caveats"], "overruling": state["refusal"], "values": values}
    answer = _answer("NumericAnswer", model, **parts, verdict=(state["refusal"] or outcome).verdict)
    if not state["is_member"]:
        return answer
    horizons, rows = np.array(answer.free_responses).T
    responses = np.array(list(islice(_responses(outcome.motion, state["start"], answer), horizons.max() + 1)))
    chosen = responses[horizons, rows] * outcome.scaled.units[rows, None]
    return _answer("NumericAnswer", model, **parts, verdict=answer.verdict, chosen=chosen)


def _responses(motion: Any, start: Any, family: Answer) -> Iterator[Any]:
    """Those of a numeric member, in scaled units, by the recursions for which format 1 holds the matrices."""
    if hasattr(motion, "forcing"):
        state = np.vstack([start, motion.forcing.start])
        while True:
            yield motion.observation @ state
            state = motion.transition @ state
    factors, (shocks, lags, _), own = motion.factors, motion.terms.parts, len(motion.target)
    count = motion.memory + len(start) + 2
    drives = np.zeros((count, own + len(lags), start.shape[1]))
    for ((shock, innovation), process), term in product(driving_processes(family).items(), range(len(lags))):
        if shocks[term] == shock:
            series = np.pad(process.coefficients(count + abs(lags[term])), (max(lags[term], 0), 0))
            drives[:, own + term, innovation] = series[max(-lags[term], 0) :][:count]
    for horizon in reversed(range(count - 1)):
        drives[horizon, :own] = factors.ahead @ drives[horizon + 1]
    for drive in drives:
        yield factors.observation @ start + factors.direct @ drive
        start = factors.transition @ start + factors.loading @ drive
