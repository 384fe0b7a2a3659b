"""What can be said of a model or a result through the public interface, as plain data."""

import inspect
from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

import zsolve as zs


def public(item):
    """`of` was a constructor from internal parts, which the manual never named."""
    return [name for name in dir(item) if not name.startswith("_") and name != "of"]


def plain(value):
    """None stands for another result, which has facts of its own."""
    if hasattr(value, "__array__") and not isinstance(value, sp.MatrixBase | zs.Model | zs.Solution):
        return plain(np.asarray(value).tolist())
    if isinstance(value, str | sp.Basic | sp.MatrixBase):
        return str(value)
    if isinstance(value, Mapping):
        return [[plain(key), plain(one)] for key, one in value.items()]
    if isinstance(value, Sequence):
        return list(map(plain, value))
    return value if isinstance(value, int | float | complex) else None


def questions(item):
    asked = {name: lambda name=name: getattr(item, name) for name in public(item)} | {"itself": lambda: item}
    if isinstance(item, zs.Model):
        asked["responses"] = lambda: item.solve_numeric().irf(4)
    elif isinstance(item, zs.Solution):
        asked |= {"responses": lambda: item.irf(4), "verified": item.verify, "variances": item.variance}
        asked["a member"] = lambda: item.select(0.5).irf(4)
        asked["sunspots"] = lambda: item.with_sunspots().irf(4)
    elif callable(item):
        asked["called"] = lambda: item(n=2) if "alpha" not in item.parameters else item(alpha=0.5, gamma=0.5, n=2)
    elif hasattr(item, "loglike"):
        asked["elsewhere"] = lambda: item.loglike(0.9 * item.params)
    return asked


def facts(item, names=None):
    asked, found = questions(item), {}
    for name in asked if names is None else names:
        try:
            found[name] = plain(asked[name]())
        except zs.ZsolveError:
            found[name] = "refused"
    return found


def signatures(item, names=None):
    """By method: the name, the kind and the default of each parameter."""
    found = {}
    for name in public(type(item)) if names is None else names:
        member = getattr(item if names else type(item), name)
        if inspect.isfunction(member) or inspect.ismethod(member) or member is zs.Model:
            parameters = inspect.signature(member).parameters.values()
            found[name] = [(one.name, one.kind.name, repr(one.default)) for one in parameters]
    return found
