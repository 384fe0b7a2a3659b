"""Small Dynare files, one for each form that is read, with responses worked out by hand.

`responses` are those of the first variable to a unit impulse in the first shock. `dynare` says that Dynare 5 runs the
file too; the others are forms that it refuses, or that need a newer version.
"""

from math import erf, exp, log, pi, sqrt
from typing import NamedTuple


class Form(NamedTuple):
    text: str
    responses: list
    dynare: bool = True
    covariance: list | None = None


HEAD = "var y; varexo e; parameters a;\n"
AR = "model(linear); y = a*y(-1) + e; end;\n"
RUN = "stoch_simul(order=1, irf=0, nograph, noprint, nomoments);\n"


def decay(rate):
    return [rate**horizon for horizon in range(4)]


def setting(lines, rate, **keywords):
    """A file in which these lines leave `a` at this rate."""
    return Form(f"{HEAD}{lines}\n{AR}", decay(rate), **keywords)


def equations(body, responses, variables="y", before="", **keywords):
    text = f"var {variables}; varexo e; parameters a; a = 0.5;\n{before}\nmodel(linear);\n{body}\nend;\n"
    return Form(text, responses, **keywords)


def shocks(blocks, covariance):
    head = "var y; varexo e u; parameters s; s = 3;\nmodel(linear); y = 0.5*y(-1) + e + u; end;\n"
    return Form(head + blocks + "\n", decay(0.5), covariance=covariance)


PROCESS = "\nx = a*x(-1) + e;"

FORMS = {
    # Comments
    "three_comments": setting("a = 0.5; // a = 1;\n% a = 2;\n/* a = 3;\na = 4; */", 0.5),
    "banner": setting("//********\na = 0.5;\n//*******/", 0.5),
    "comment_in_a_formula": setting("a = 0.25 /* ; */ + // it's ;\n 0.25 % ;\n;", 0.5),
    "block_opener_in_a_comment": setting("% see /*\na = 0.5;\n/* % */ a = 0.25;", 0.25),
    "matlab_block_comment_is_none": setting("a = 0.5;\n%{\na = 0.25;\n%}", 0.25),
    "octave_comment": setting("a = 0.5;\n# a = 0.25, or so", 0.5),
    "comment_signs_in_labels": Form(
        "var y $\\%y$ (long_name='100% of y; // all'); varexo e; parameters a; a = 0.5;\n" + AR, decay(0.5)
    ),
    # Declarations
    "any_case": Form("VAR y; VarExo e; PARAMETERS a; a = EXP(0)/2;\nMODEL (Linear); y = a*y(-1) + e; END;", decay(0.5)),
    "linear_in_fact": Form(HEAD + "a = 0.5;\nmodel; y/a = y(-1) + e/a; end;", decay(0.5)),
    "declared_twice": Form("var y y; var y; varexo e, e; parameters a a; a = 0.5;\n" + AR, decay(0.5)),
    "commas_and_spaces": Form("var y; varexo e; parameters b, c a,\n d; a = 0.5;\n" + AR, decay(0.5)),
    "unused": Form("// --+ options: nostrict +--\nvar y; varexo e u; parameters a b; a = 0.5;\n" + AR, decay(0.5)),
    "two_model_blocks": equations("y = 2*x; end; model(linear);" + PROCESS, [2, 1, 0.5, 0.25], "y x"),
    "ordinary_names": Form(
        "var pi; varexo E; parameters beta lambda z; beta = 0.5; lambda = 2; z = 3;\n"
        "model(linear); pi = beta*pi(-1) + lambda*z*E; end;",
        [6, 3, 1.5, 0.75],
    ),
    # Values
    "defined_from_others": setting("parameters b c; b = 2; c = b^2; a = 1/c;", 0.25),
    "helper_scalar": setting("half = 1/2;\nquarter = half^2\na = quarter;", 0.25),
    "helper_reused": setting("h = 0.5;\na = h;\nh = 9;", 0.5),
    "reassigned": setting("a = 0.9; a = a/2;", 0.45),
    "computed_on_the_spot": setting("parameters b; b = 0.2; a = 2*b; b = 0.3;", 0.4),
    "after_the_model": Form(HEAD + "a = 0.9;\n" + AR + "a = 0.5;\n", decay(0.5)),
    "after_steady": Form(HEAD + "a = 0.9;\n" + AR + "steady; check;\na = 0.5;\n" + RUN, decay(0.5)),
    "after_solving": Form(HEAD + "a = 0.5;\n" + AR + RUN + "a = 0.9;\nset_param_value('a', 0.8);\n", decay(0.5)),
    "set_param_value": setting("a = 0.9;\nset_param_value('a', 1/4)", 0.25),
    "by_index": setting("a = 0.9;\nM_.params(1) = 0.25;", 0.25),
    "on_a_matlab_line": setting("a = 0.5;\nh = 1; a = 0.9;", 0.5),
    "steady_state_model": Form(
        HEAD + "a = 0.9;\n" + AR + "steady_state_model; h = 4; a = 1/h; y = 0; end;\n", decay(0.25)
    ),
    "steady_runs_its_block": Form(
        HEAD + "a = 0.8;\n" + AR + "steady_state_model; a = a/2; y = 0; end;\nsteady; check;\n" + RUN, decay(0.2)
    ),
    "steady_then_an_assignment": Form(
        HEAD + "a = 0.8;\n" + AR + "steady_state_model; a = a/2; y = 0; end;\nsteady;\nh = a;\na = a + h;\n" + RUN,
        decay(0.6),
    ),
    "value_from_a_level": Form(HEAD + "a = 0.9;\n" + AR + "initval; e = 0.25; end;\na = e;\n", decay(0.25)),
    "calibration_beats_estimated_params": setting("a = 0.5; estimated_params; a, 0.9; end;", 0.5),
    "starting_value": setting("estimated_params; a, 0.3, 0, 1, beta_pdf, 0.5, 0.1; end;", 0.3, dynare=False),
    "prior_mean": setting("estimated_params; a, BETA_PDF, 0.6, 0.1; end;", 0.6, dynare=False),
    "uniform_prior": setting("estimated_params; a, uniform_pdf, , , 0.2, 0.6; end;", 0.4, dynare=False),
    "estimated_params_init": setting(
        "estimated_params; a, 0.3; end; estimated_params_init; a, 0.7; end;", 0.7, dynare=False
    ),
    "circle_constant": setting("h = pi/4;\na = h;", pi / 4),
    # Numbers and functions
    "negative_exponent": setting("a = 2^-1*2^-1;", 0.25),
    "minus_before_power": setting("a = -2^2/8;", -0.5),
    "division_from_the_left": setting("a = 1/2/4*3;", 0.375),
    "number_forms": setting("a = .1 + 1.E-1 + 0.03e+1;", 0.5),
    "fortran_exponent": setting("a = 1d-3;", 0.001),
    # Dynare 5.3 drops a `d` exponent when it adds constants up, against its own manual.
    "fortran_exponents_in_a_sum": setting("a = 1d-1 + 4.D-1;", 0.5, dynare=False),
    "comparisons": setting("a = (1 < 2)/2 + (2 <= 2)/4 + (1 == 2) + (1 != 1) + (1 > 1) + (1 >= 2);", 0.75),
    "logarithms": setting("a = ln(2)*log(2)*log10(10)*exp(-1)*sqrt(2);", log(2) ** 2 * exp(-1) * sqrt(2)),
    "normcdf": setting("a = normcdf(1)*normcdf(3, 1, 2);", ((1 + erf(sqrt(0.5))) / 2) ** 2),
    "normpdf": setting("a = normpdf(1) + normpdf(3, 1, 2);", 1.5 * exp(-0.5) / sqrt(2 * pi)),
    "norminv": setting("a = norminv(0.975, 0, 1)/4;", 1.959963984540054 / 4),
    "matlab_functions": setting("a = inv(real(power(2, 3)))*log2(4);", 0.25),
    "fractional_power": setting("a = 0.987^(1/0.33)*max(0.5, 0.1)*abs(-1);", 0.987 ** (1 / 0.33) / 2),
    # Equations
    "repeated_signs": equations("y = + +a*y(-1) - -e;", decay(0.5)),
    "no_equals_sign": equations("y - a*y(-1) - e;", decay(0.5)),
    "constants": equations("y - 1 = 3*a + a*(y(-1) - 2) + e;", decay(0.5)),
    "tags": equations("[name='a [b]; c', other='d']\ny = a*y(-1) + e;", decay(0.5)),
    "static_and_dynamic": equations("[static] y = 0;\n[dynamic] y = a*y(-1) + e;", decay(0.5)),
    "unsigned_lead": equations("y = x(1) + x(0) + x( + 2 );" + PROCESS, [1.75 * r for r in decay(0.5)], "y x"),
    "computed_lag": equations("y = a*y(-3 + 1) + e(1 - 1);", [1, 0, 0.5, 0]),
    "long_lag": equations("y = a*y(-3) + e;", [1, 0, 0, 0.5]),
    "lead_of_100": equations("y = x(100);\nx = 0.99*x(-1) + e;", [0.99**100 * r for r in decay(0.99)], "y x"),
    "lagged_and_led_shocks": equations("y = a*y(-1) + e(-2) + e(+1);", [0, 0, 1, 0.5]),
    "lagged_parameter": equations("y = a(-1)*y(-1) + e;", decay(0.5)),
    "expectation": equations("y = EXPECTATION(-2)(x(+1) + e);" + PROCESS, [0, 0, 0.125, 0.0625], "y x"),
    "expectation_of_the_past": equations("y = EXPECTATION(-1)(x(-1) + x);" + PROCESS, [0, 1.5, 0.75, 0.375], "y x"),
    "nested_expectations": equations(
        "y = expectation(-1)(expectation(-2)(x) + x);" + PROCESS, [0, 0.5, 0.5, 0.25], "y x"
    ),
    "steady_state_term": equations("y = 1 + a*(y(-1) - STEADY_STATE(y)) + e;", decay(0.5)),
    "steady_state_coefficient": Form(
        "var y; varexo e;\nmodel; y - 4 = (y(-1) - 4)/steady_state(y) + e; end;\nsteady_state_model; y = 4; end;\n",
        decay(0.25),
    ),
    "predetermined": equations("y(+1) = a*y + e;", decay(0.5), before="predetermined_variables y;"),
    "predetermined_elsewhere": equations(
        "y = k;\nk(+1) = a*k + e;", [0, 1, 0.5, 0.25], "y k", "predetermined_variables k;"
    ),
    "difference": equations("y = diff(x);" + PROCESS, [1, -0.5, -0.25, -0.125], "y x"),
    "local": equations("# b = a^2; #c = b/2;\ny = c*y(-1) + e;", decay(0.125)),
    "local_with_variables": equations("# past = a*y(-1) + e;\ny = past;", decay(0.5)),
    "local_shadows_a_scalar": equations(
        "# h = a/2;\ny = h*y(-1) + a*e;", [r / 5 for r in decay(0.1)], before="h = 0.2;\na = h;", dynare=False
    ),
    "scalar_in_the_model": equations("y = h*y(-1) + e;", decay(0.2), before="h = 0.2;", dynare=False),
    # Shocks
    "stderr": shocks("shocks; var e; stderr s/2; var u = s; end;", [[2.25, 0], [0, 3]]),
    "no_variance_is_zero": shocks("shocks; var u = 4; end;", [[0, 0], [0, 4]]),
    "covariance": shocks("shocks; var e = 4; var u = 9; var e, u = -1; end;", [[4, -1], [-1, 9]]),
    "correlation_first": shocks("shocks; corr e, u = 0.5; var e = 4; var u; stderr s; end;", [[4, 3], [3, 9]]),
    "negative_stderr": shocks("shocks; var e; stderr 1 - s; var u; stderr s; corr e, u = 0.5; end;", [[4, 3], [3, 9]]),
    "stderr_by_name": shocks("shocks; var u = 4; end;\nset_shock_stderr_value('e', s)", [[9, 0], [0, 4]]),
    "measurement_error": shocks("varobs y; shocks; var y = 2; var u = 4; end;", [[0, 0], [0, 4]]),
    "two_blocks": shocks(
        "shocks; var e = 4; var u = 9; corr u, e = 0.5; end;\nshocks; var e = 16; end;", [[16, 3], [3, 9]]
    ),
    "upper_triangle": shocks("Sigma_e = [4 1; % e\n (s^2)];", [[4, 1], [1, 9]]),
    "lower_triangle": shocks("Sigma_e = [4; 1, 9];", [[4, 1], [1, 9]]),
    "whole_matrix": shocks("M_.Sigma_e = [4 -1; -1 9];", [[4, -1], [-1, 9]]),
    "priors_add_no_shock": shocks(
        f"shocks; var e = 4; end;\nestimated_params; stderr u, 2; end;\n{RUN}", [[4, 0], [0, 0]]
    ),
    "overwrite": shocks("shocks; var e = 4; end;\nshocks(overwrite); var u = 9; end;", [[0, 0], [0, 9]]),
    "stderr_on_the_spot": shocks("shocks; var e; stderr s; var u = 1; end;\ns = 5;", [[9, 0], [0, 1]]),
    "shocks_after_solving": shocks(f"shocks; var e = 4; end;\n{RUN}shocks; var u = 9; end;", [[4, 0], [0, 0]]),
    # Macros
    "define": setting("@#define n = 4\na = 1/@{n};", 0.25),
    "if_else": setting(
        "@#define n = 2\n@#if n == 1\na = 0.1;\n@#elseif n > 1\na = 0.2;\n@#else\na = 0.3;\n@#endif", 0.2
    ),
    "ifdef": setting("@#ifndef n\n @#define n = 0\n@#endif\n@#ifdef n\na = 0.1;\n@#else\na = 0.2;\n@#endif", 0.1),
    "spaced_directives": setting("  @# define n=1 // one\n@# if n // so\na = 0.1;\n@# endif // done", 0.1),
    "for": equations("y = e\n@#for k in 1:3\n + @{k}*e(-@{k}) + 0.1*y(-@{k})\n@#endfor\n;", [1, 1.1, 2.21, 3.431]),
    "for_over_names": setting(
        '@#define c = ["h", "f"]\n@#for n in c\nw_@{n} = @{length(n + n)};\n@#endfor\na = 1/(w_h + w_f);', 0.25
    ),
    "tuples_and_when": setting(
        "a = 0\n@#for (i, j) in [1, 2]*[3, 4] when i + j != 5\n + @{i*j}/100\n@#endfor\n;", 0.11
    ),
    "comprehension": setting("@#define v = [k^2 for k in 1:4 when mod(k, 2) == 0]\na = @{v[1]}/@{sum(v)};", 0.2),
    "sets": setting("@#define v = ([1, 2, 3] | [3, 4]) - [1]\na = @{length(v & [2, 4, 5])}/@{v[3]};", 0.5),
    "macro_function": setting("@#define f(x, w) = x/w\na = @{f(1, 4)};", 0.25),
    "macro_logic": setting('@#if !(1 in [2]) && ("a" < "b" || false) && -2^2 == -4\na = 0.5;\n@#endif', 0.5),
    "true_is_not_one": setting("a = 0.5;\n@#if true == 1\na = 0.9;\n@#endif", 0.5),
    "continued_directive": setting("@#define n = 1 + \\\\\n 3\na = 1/@{n};", 0.25),
    "directive_in_a_block_comment": setting("@#define n = 2\n/*\n@#define n = 4\n*/\na = 1/@{n};", 0.25),
    "first_line_options": Form("// --+ options: -Dn=4 +--\n" + HEAD + "a = 1/@{n};\n" + AR, decay(0.25)),
    # MATLAB
    "harmless_matlab": setting("a = 0.5;\nclose all\nx = [1 2; 3 4]';\ndisp('a = 0.9; % /*')\noptions_.TeX = 0;", 0.5),
    "continued_matlab": setting("h = 1/4 + ...\n 1/4;\na = h;", 0.5),
    "decided_if": setting(
        "k = 2;\nif k == 1\n a = 0.1;\nelseif (k > 1 && ~(k == 3))\n a = 0.2;\nelse\n a = 0.3;\nend", 0.2
    ),
    "decided_switch": setting("k = 3;\nswitch k\ncase 1\n a = 0.1;\notherwise\n a = 0.3;\nend", 0.3),
    "else_if_opens_a_block": setting("a = 0.5;\nif 1\nelse if 0\nend\na = 0.2;\nend", 0.5),
    "control_words_without_commas": setting("if 0, disp(1), else h = 0.3; end\nif 0 disp(1) end\na = h;", 0.3),
    "matrix_over_lines": setting("h = 0.5;\nx = [1 2\n h 4];\nh*2\na = h;", 0.5),
    "by_name": setting("a = 0.9;\nM_.params(strmatch('a', M_.param_names, 'exact')) = 0.25;", 0.25),
    "lognormal": setting("a = logncdf(1, 0, 2)*lognpdf(1, 0, 1)*logninv(0.5, 1, 2);", exp(1) / sqrt(8 * pi)),
    "continued_equation": equations("y = a*y(-1) + ... % more\n e;", decay(0.5), dynare=False),
    "resid_without_semicolon": Form(HEAD + "a = 0.5;\n" + AR + "resid(1)\n" + RUN, decay(0.5)),
    "last_comment_left_open": Form(HEAD + "a = 0.5;\n" + AR + RUN + "/* a = 0.9;", decay(0.5)),
    "prior_of_a_parameter": setting("a = 0.5;\na.prior(shape=beta, mean=0.3, stdev=0.1);", 0.5),
    "nonlinear_but_unused": equations("# k = y*y;\ny = a*y(-1) + e + 0*y*e;", decay(0.5)),
    "unused_variable": Form("// --+ options: nostrict +--\nvar w;\n" + HEAD + "a = 0.5;\n" + AR, decay(0.5)),
    "verbatim": setting("a = 0.5;\nverbatim;\nfor k = 1:2\n x = k;\nend\nend;", 0.5),
    "loop_that_sets_nothing": setting("for k = 1:2\n x(k) = k;\nend;\na = 0.5;", 0.5),
    "skipped_blocks": Form(
        HEAD + "a = 0.5;\n" + AR + "initval; y = 0; end;\nvarobs y;\nobservation_trends; y (a); end;\n", decay(0.5)
    ),
}
