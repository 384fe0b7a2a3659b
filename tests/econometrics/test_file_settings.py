"""A Dynare file's settings for estimation follow the order of the file. The log-likelihoods are Dynare 5.3's."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import zsolve as zs
from zsolve.dynare.commands import Notes
from zsolve.dynare.macros import expand
from zsolve.dynare.statements import read_statements
from zsolve.econometrics.estimation.file_settings import EstimatedLine, file_settings

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

DATA = dict(zip("yw", (np.random.default_rng(0).normal(size=(20, 2)) + np.array([3, 1])).T, strict=True))
HEAD = """var y w; varexo e u; parameters a b c s; a = 0.5; b = 0.3; c = 0.2; s = 1;
model(linear); y = a*y(+1) + b*y(-1) + w + e + 0.1; w = 0.4*w(-1) + u + c*e + b; end;
varobs y w; shocks; var e; stderr 2; var u = 0.25; corr e, u = 0.4; end;
"""
COMMAND = "estimation(datafile='yw.mat', mode_compute=0);\n"
ESTIMATE = "estimated_params; a, 0.5; b, 0.3; end;\n" + COMMAND
SIMULATE = "stoch_simul(order=1, irf=0);\n"
ERROR = "shocks; var y; stderr s; end;\n"


@pytest.fixture
def load(tmp_path):
    def load_rest(rest, head=HEAD, **keywords):
        (tmp_path / "model.mod").write_text(head + rest)
        return zs.load(tmp_path / "model.mod", **keywords)

    return load_rest


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (ESTIMATE + ERROR + "initval; e = 1; end; estimated_params; c, 0.7; end;", -104.3802),
        (ERROR + "s = 3;\n" + ESTIMATE, -94.5167),
        (SIMULATE + "h = 2;\na = 0.4;\nshocks; var y; stderr -h; end;\n" + ESTIMATE, -85.188),
        (ERROR + "shocks(overwrite); var e = 1; var u = 1; end;\n" + ESTIMATE, -67.1806),
        (f"if 0\n{ERROR}else\nshocks; var w = 4; end;\nend\n{ESTIMATE}", -78.8677),
        ("initval; e = 1; end;\n" + ESTIMATE, -216.7741),
        ("shocks; var e; stderr -s; corr e, u = 0.4; end;\n" + ESTIMATE, -114.2704),
    ],
)
def test_the_likelihood_is_dynares(rest, expected, load):
    model = load(rest)
    fit = zs.estimate(model, DATA, starts=1, maxiter=1)
    assert list(fit.params.index) == ["a", "b"]
    assert fit.loglike({"a": 0.5, "b": 0.3}) == pytest.approx(expected, abs=1e-4)
    assert file_settings(model._specification).cautions == ()


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        (SIMULATE + "c = 0.7;\n" + ESTIMATE, "changes to `c` are skipped"),
        (SIMULATE + "shocks; var e = 1; end;\n" + ESTIMATE, "changes to `stderr e` are skipped"),
        (SIMULATE + "calibrate\n" + ESTIMATE, "`calibrate` is never run"),
        (SIMULATE + "shocks; var x = 1; end;\n" + ESTIMATE, "not declared"),
        ("c = b/2;\n" + ESTIMATE, "computes `c` from what is estimated"),
        ("M_.H = eye(2);\n" + ESTIMATE, "`M_.H`"),
        ("options_.presample = 3;\n" + ESTIMATE, "`presample`"),
        ("observation_trends; y (a); end;\n" + ESTIMATE, "`observation_trends`"),
        ("estimated_params; c, 0.4; end;\n" + ESTIMATE, "would replace"),
        ("shocks; var e, u = 0.3; end; estimated_params; stderr e, 3; end;\n" + COMMAND, "holds the correlation"),
        (ESTIMATE.replace("mode_compute=0", "dsge_var=1"), "`dsge_var`"),
    ],
)
def test_estimating_warns_where_it_would_differ(rest, words, load):
    [caution] = file_settings(load(rest)._specification).cautions
    assert words in caution


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("shocks; var y = 1; var w = 1; corr y, w = 0.5; end;", "Correlated measurement errors"),
        ("shocks; var y; stderr f(1); end;", "is not known"),
        ("shocks; var y = -1; end;", "real numbers"),
        ("estimated_params; aa, 0.5; end;", "Did you mean `a`"),
    ],
)
def test_a_fault_in_the_settings_stops_only_estimation(rest, words, load):
    model = load(rest)
    with pytest.raises(zs.ZsolveError, match=rf"model\.mod:4:.*{words}"):
        zs.estimate(model, DATA)


def test_starts_and_bounds(load):
    blocks = """estimated_params; a, 0.4, -1, 0.9, beta_pdf, 0.5, 0.1; b, normal_pdf, 0.1, 1; c; end;
    estimated_params_init(use_calibration); end; estimated_params_bounds; b, -s, inf; end;
    estimated_params_remove; c; end;"""
    lines = file_settings(load(blocks)._specification).estimated
    assert lines == {"a": EstimatedLine(0.4, 0, 0.9), "b": EstimatedLine(None, -1)}


def test_a_measurement_error_follows_new_values(load):
    model = pickle.loads(pickle.dumps(load("h = 2*s;\nshocks; var y; stderr h; end;")))
    assert file_settings(model.replace(values={"s": 3})._specification).errors == {"y": 6}


def test_a_steady_state_is_not_estimated_and_an_observed_shock_has_its_level(load):
    head = "var y; varexo e u; model; y - STEADY_STATE(y) = u + e - 1; end; initval; y = 3; e = 1; end;"
    fit = zs.estimate(load("", head), {"y": DATA["y"], "e": DATA["w"]}, starts=1)
    assert list(fit.params.index) == ["sd_e", "sd_u"]
    assert fit.params["sd_e"] == pytest.approx(np.sqrt(np.mean((DATA["w"] - 1) ** 2)), abs=1e-5)


def test_an_older_pickle_holds_statements_in_place_of_settings(load, tmp_path):
    new = load(ERROR + ESTIMATE)._specification
    statements = tuple(read_statements(expand(tmp_path / "model.mod", {}, Notes())))
    assert file_settings(replace(new, statements=statements, settings=type(new.settings)())) == file_settings(new)
