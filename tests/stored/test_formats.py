"""What users stored with a released zsolve opens whole, and what they store now names no module."""

import io
import pickle
import pkgutil
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from stored_facts import facts, signatures

import zsolve as zs
from zsolve.base import storage

HERE = Path(__file__).parent
STORED = zs.read_pickle(HERE / "format_1.pickle")
OBJECTS = STORED["objects"]

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")


def same(new, old):
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(same, new, old))
    if isinstance(old, float | complex):
        return bool(np.isclose(new, old, rtol=1e-7, atol=1e-10, equal_nan=True))
    return old is None or new == old


def differing(item, old):
    return {name: (new, old[name]) for name, new in facts(item, old).items() if not same(new, old[name])}


def lost(new, old):
    """The calls that take less than they did. One that passed its arguments on may now name them."""

    def keeps(name):
        named = [one for one in old[name] if not one[1].startswith("VAR_")]
        ordered = [one for one in named if one[1] != "KEYWORD_ONLY"]
        return name in new and new[name][: len(ordered)] == ordered and set(named) <= set(new[name])

    return [name for name in old if not keeps(name)]


class Recorder(pickle.Unpickler):
    def __init__(self, data):
        super().__init__(io.BytesIO(data))
        self.ours = set()

    def find_class(self, module, name):
        self.ours |= {f"{module}.{name}"} if module.startswith("zsolve") else set()
        return super().find_class(module, name)


@pytest.mark.parametrize("name", OBJECTS)
def test_format_1_opens_whole(name):
    item, old, _ = OBJECTS[name]
    assert differing(item, old) == {}
    assert str(item)


@pytest.mark.parametrize("name", OBJECTS)
def test_a_new_pickle_names_one_entry_point_and_loses_nothing(name):
    item, old, _ = OBJECTS[name]
    reader = Recorder(pickle.dumps(item))
    copy = reader.load()
    assert reader.ours == {"zsolve._restore"}
    assert differing(copy, old) == {}
    assert str(copy) == str(item)


@pytest.mark.parametrize("name", OBJECTS)
def test_the_released_methods_take_what_they_took(name):
    item, _, old = OBJECTS[name]
    assert lost(signatures(item), old) == []


@pytest.mark.parametrize("package", [zs, zs.classical])
def test_the_released_functions_take_what_they_took(package):
    assert lost(signatures(package, package.__all__), STORED["functions"][package.__name__]) == []


def test_objects_that_were_one_still_are():
    solution, steps = OBJECTS["solution with steps"][0], OBJECTS["steps"][0]
    assert steps.solution is solution
    assert OBJECTS["exact var_form"][0].model is solution.model


def test_an_old_regime_still_typesets_its_roots():
    assert r"$z = 1 / \alpha$" in OBJECTS["regime"][0].to_latex()


def test_the_oldest_protocol():
    responses = zs.read_pickle(HERE / "format_1_protocol_0.pickle")
    np.testing.assert_array_equal(responses["p", "u"], OBJECTS["exact irf"][0]["p", "u"])


def test_a_dynare_file_of_format_1():
    responses = zs.load(HERE / "format_1.mod").solve().irf(20)
    np.testing.assert_allclose(responses["p", "u"], OBJECTS["exact irf"][0]["p", "u"])


def test_plain_pickle_load_needs_no_import_first(tmp_path):
    (tmp_path / "new").write_bytes(pickle.dumps(OBJECTS["estimates"][0]))
    code = "import pickle; print(pickle.load(open('new', 'rb')).solution.verdict)"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout == "unique\n"


@pytest.mark.parametrize("opened", [zs.read_pickle, lambda path: pickle.loads(path.read_bytes())])
def test_a_newer_format_is_refused(opened, tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT", storage.FORMAT + 1)
        (tmp_path / "newer").write_bytes(pickle.dumps(zs.example("leeper")))
    with pytest.raises(zs.ZsolveError, match=r"has format \d+.*Upgrade zsolve"):
        opened(tmp_path / "newer")


@pytest.mark.parametrize(
    "content", [b"", b"var y;", (HERE / "format_1.pickle").read_bytes()[:5000], None], ids=range(4)
)
def test_what_is_no_pickle_is_refused_by_name(content, tmp_path):
    if content is not None:
        (tmp_path / "bad").write_bytes(content)
    with pytest.raises(zs.ZsolveError, match=r"bad` (is not a pickle|cannot be read)"):
        zs.read_pickle(tmp_path / "bad")


def test_stored_classes_have_names_of_their_own():
    for module in pkgutil.walk_packages(zs.__path__, "zsolve."):
        if "__" not in module.name:
            import_module(module.name)
    names = Counter(kind.__name__ for kind in set(storage._with_subclasses(storage._MARKED)))
    assert [name for name, count in names.items() if count > 1] == []
