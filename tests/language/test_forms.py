"""Each form of a Dynare file that is read."""

import codecs
import os
import pickle

import numpy as np
import pytest
import sympy as sp
from language.dynare_forms import AR, FORMS, HEAD, RUN
from language.octave import needs_dynare, run_dynare

import zsolve as zs


@pytest.mark.filterwarnings("ignore:.*line of MATLAB code")
@pytest.mark.filterwarnings("error::zsolve.ZsolveWarning")
@pytest.mark.parametrize("name", FORMS)
def test_form(name, load):
    form = FORMS[name]
    model = load(form.text)
    np.testing.assert_allclose(np.asarray(model.solve_numeric().irf(4))[:, 0, 0], form.responses, atol=1e-10)
    if form.covariance:
        assert model.covariance.subs("s", model.values["s"]) == sp.Matrix(form.covariance).applyfunc(sp.Rational)


@needs_dynare
@pytest.mark.skipif("ZSOLVE_SLOW" not in os.environ, reason="takes a minute: set ZSOLVE_SLOW=1")
def test_dynare_reads_each_form_alike(tmp_path):
    forms = {name: form for name, form in FORMS.items() if form.dynare}
    results = run_dynare({name: form.text for name, form in forms.items()}, tmp_path)
    for name, form in forms.items():
        np.testing.assert_allclose(np.reshape(results[name]["irf"], (6, -1))[:4, 0], form.responses, atol=1e-10)
        if form.covariance:
            np.testing.assert_allclose(results[name]["covariance"], np.ravel(form.covariance))


ACCENTED = "// Galí’s model…\nvar y (long_name='Galí’s gap'); varexo e; parameters a;\na = 0.5; % é\n" + AR


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_endings(encoding, ending, load):
    model = load(ACCENTED.replace("\n", ending).encode(encoding))
    assert model.values == {"a": sp.S.Half}
    assert model._specification.labels["y"].long_name == "Galí’s gap"


def test_mixed_encodings_and_an_end_of_file_mark(load):
    data = codecs.BOM_UTF8 + b"% \x81\x85 a = 1;\n" + ACCENTED.encode() + b"\x1a"
    assert load(data).values == {"a": sp.S.Half}


def test_labels_and_tags(load):
    text = "var y ${\\hat y}$ (long_name='gap', country='US'); varexo e $\\epsilon$;\n"
    model = load(text + "model; [name='IS curve'] y = e; end;")
    labels = model._specification.labels
    assert (labels["y"].tex, labels["y"].long_name, labels["e"].tex) == ("{\\hat y}", "gap", "\\epsilon")
    assert model.equations[0].tag == "IS curve"
    assert (model.equations[0].location.line, model.equations[0].location.column) == (2, 26)


PHILLIPS = """var pi x; varexo e; parameters beta theta kappa rho;
beta = 0.99; theta = 0.75; rho = 0.5;
slope = (1 - theta)*(1 - beta*theta)/theta;
kappa = sqrt(2)*slope;
model(linear);
# weight = kappa/2;
pi = beta*pi(+1) + weight*x;
x = rho*x(-1) + e;
end;
"""


def test_derived_parameters_and_locals_stay_one_symbol(load):
    beta, kappa, rho, weight = sp.symbols("beta kappa rho weight")
    model = load(PHILLIPS)
    assert set(map(str, model.definitions)) == {"slope", "kappa", "weight"}
    assert model.definitions[weight] == kappa / 2
    assert sp.cancel(model.solve().transfer[0, 0] - weight / ((1 - beta * rho) * (1 - rho * zs.z))) == 0


def test_a_deep_parameter_moves_what_is_defined_from_it(load):
    expected = 2**0.5 * 0.5 * (1 - 0.495) / 0.5 / 2 / (1 - 0.495)
    for solution in (
        load(PHILLIPS, values={"theta": 0.5}).solve_numeric(),
        load(PHILLIPS).solve_numeric({"theta": 0.5}),
        load(PHILLIPS).solve({"theta": 0.5}, symbols=[]),
    ):
        assert np.asarray(solution.irf(1))[0, 0, 0] == pytest.approx(expected)
    assert load(PHILLIPS, values={"kappa": 1}).values["weight"] == sp.S.Half


def test_a_process_as_an_equation_or_as_wold_gives_one_formula(load):
    as_wold = load(PHILLIPS.replace("x = rho*x(-1) + e", "x = e"), wold={"e": "1/(1 - rho*z)"})
    assert as_wold.solve().transfer == load(PHILLIPS).solve().transfer


def test_a_long_chain_of_irrational_values_stays_usable(load):
    numbers, lines = [0.7, 1.3], ["p0 = 0.7;", "p1 = 1.3;"]
    for index in range(2, 16):
        numbers.append((numbers[-1] / (1 + numbers[-2])) ** 0.3312)
        lines.append(f"p{index} = (p{index - 1}/(1 + p{index - 2}))^0.3312;")
    model = load(HEAD + "\n".join([*lines, "a = p15;", AR]))
    assert float(pickle.loads(pickle.dumps(model.values["a"]))) == pytest.approx(numbers[-1], rel=1e-13)
    assert np.asarray(model.solve().irf(2))[1, 0, 0] == pytest.approx(numbers[-1])


def test_a_high_power_of_a_value(load):
    model = load(HEAD + "n = 2000;\na = 0.9999^n;\n" + AR)
    assert float(model.values["a"]) == pytest.approx(0.9999**2000)


def test_a_loaded_model_is_picklable(load):
    model = load(PHILLIPS)
    again = pickle.loads(pickle.dumps(model))
    assert (again.equations, again.values, again.notes) == (model.equations, model.values, model.notes)


def test_includes_are_found_beside_the_file_that_asks(load):
    beside = {"parts/values.inc": '@#include "more.inc"\na = h/@{n};', "parts/more.inc": "@#define n = 4\nh = 1;"}
    assert load(HEAD + '@#include "parts/values.inc"\n' + AR, beside).values["a"] == sp.Rational(1, 4)
    assert load(HEAD + '@#includepath "parts"\n@#include "more.inc"\na = h;\n' + AR, beside).values["a"] == 1


@pytest.mark.parametrize(("given", "value"), [(3, 3), ("2*2", 4), (0.5, sp.S.Half)])
def test_defines_win_over_the_file(given, value, load):
    assert load(HEAD + "@#define n = 1\na = @{n};\n" + AR, defines={"n": given}).values["a"] == value


def test_defines_take_words_lists_and_booleans(load):
    text = HEAD + '@#if rule == "taylor" && on\na = @{sum(v)};\n@#endif\n' + AR
    assert load(text, defines={"rule": "taylor", "on": True, "v": [1, 2]}).values["a"] == 3


def test_notes_say_what_was_skipped(load):
    notes = " ".join(load(HEAD + "a = 0.5;\n" + AR + "check;\n" + RUN + "a = 0.9;\nplot(1)").notes)
    for phrase in ("Later changes to `a` are skipped", "`check` and `stoch_simul`", "MATLAB code (1 statement)"):
        assert phrase in notes


def test_matlab_code_is_never_run(load, tmp_path):
    with pytest.warns(zs.ZsolveWarning, match="never run"):
        load(HEAD + f"a = 0.5;\nsystem('touch {tmp_path}/ran')\n" + AR)
    assert not (tmp_path / "ran").exists()
