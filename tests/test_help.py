"""`help` on any public name is enough to use it."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString
from public import FUNCTIONS, RESULTS, members

import zsolve as zs

CALLS = {
    **{function.__name__: function for function in FUNCTIONS},
    **{one.__qualname__: one for kind in RESULTS for one in members(kind).values() if inspect.isfunction(one)},
}


def sections(item):
    return NumpyDocString(inspect.cleandoc(item.__doc__ or ""))


def described(parts):
    """The names in a section, each of which must have a description."""
    return [name.strip("*\\ ") for part in parts if part.desc for name in (part.name or part.type).split(",")]


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


@pytest.mark.parametrize("name", CALLS)
def test_a_call_explains_its_parameters_and_its_result_and_has_an_example(name):
    call, text = CALLS[name], sections(CALLS[name])
    assert "".join(text["Summary"])
    assert described(text["Parameters"]) == arguments(call)
    assert described(text["Returns"])
    assert any(example.want for example in doctest.DocTestParser().get_examples("\n".join(text["Examples"])))


@pytest.mark.parametrize("name", CALLS)
def test_a_signature_says_what_it_takes(name):
    assert not re.search(r"\bAny\b", " ".join(map(str, CALLS[name].__annotations__.values())))


@pytest.mark.parametrize("kind", RESULTS, ids=lambda kind: kind.__name__)
def test_a_result_explains_its_attributes_and_has_an_example(kind):
    text = sections(kind)
    assert "".join(text["Summary"])
    assert doctest.DocTestParser().get_examples("\n".join(text["Examples"]))
    properties = {name: one for name, one in members(kind).items() if isinstance(one, property | cached_property)}
    assert [name for name, one in properties.items() if not one.__doc__] == []
    names = (
        [one.name for one in dataclasses.fields(kind)]
        if dataclasses.is_dataclass(kind)
        else getattr(kind, "_fields", ())
    )
    assert set(described(text["Attributes"])) <= {*names, *dir(kind), *getattr(kind, "__annotations__", ())}
    assert text["Attributes"] or not names


def test_the_constructor_explains_its_parameters():
    assert described(sections(zs.Model)["Parameters"]) == arguments(zs.Model.__init__)


def test_the_help_of_from_equations_alone_leads_to_a_solution():
    examples = doctest.DocTestParser().get_examples(zs.Model.from_equations.__doc__)
    source = "".join(example.source for example in examples)
    assert all(part in source for part in ("import zsolve", "values=", "wold=", ".solve(", ".verdict", ".irf("))
