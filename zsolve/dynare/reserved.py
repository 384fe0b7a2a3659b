"""Names that Dynare accepts, for names that it does not."""

import re
import unicodedata
from collections.abc import Sequence

from zsolve.base import unused_name
from zsolve.dynare.commands import BLOCKS, COMMANDS, words

_LONGEST_NAME = 60

# Dynare's options and functions, which it does not take as names in any case of letters.
_OPTIONS = words(
    """
    abs acos acosh adaptive_mh_draws add_flags add_libs additional_optimizer_steps adl advanced aim_solver
    all_values_required alpha2_redform alpha2_rmse alpha2_stab alpha_rmse amisanotristani analytic_derivation
    analytic_derivation_mode analytic_jacobian analytic_standard_errors analytical_girf aoa apband ar asin asinh atan
    atanh auxiliary_model_name balanced_growth_test_tol bandpass_filter bartlett_kernel_lag bayesian_irf beta_pdf
    block bounded_shock_support bounds burnin bvar_prior_decay bvar_prior_flat bvar_prior_lambda bvar_prior_mu
    bvar_prior_omega bvar_prior_tau bvar_prior_train bvar_replic bytecode calibration cbrt chain checks_via_subsets
    coeff coefficients coefficients_prior_hyperparameters colormap compiler conditional
    conditional_variance_decomposition conf_sig consider_all_endogenous consider_all_endogenous_and_auxiliary
    consider_only_observed constant constants contemp_reduced_form contemporaneous_correlation controlled_varexo
    convergence_ending_value convergence_increment_value convergence_starting_value corr cos cosh cova_compute
    cpf_weights cross_restrictions cubature cutoff cycle_reduction data data_obs_nbr datafile dates default deflator
    detail_plot diagonal diagonal_only diff differentiate_forward_vars diffuse_filter diffuse_kalman_tol dirichlet
    dirname discount discretionary_tol distribution_approximation domain doubling dr_algo dr_cycle_reduction_tol
    dr_display_tol dr_logarithmic_reduction_maxiter dr_logarithmic_reduction_tol drop dsge_prior_weight dsge_var
    dsge_varlag dummy_obs duration emas_drop emas_girf emas_max_iter emas_tolf end endogenous_prior
    endogenous_terminal_period eq_cms eq_ms eqtags equation equations erf erfc error_band_percentiles exclusion exp
    expectation expression fast_kalman_filter fast_realtime fig_name file file_tag filename filter_algorithm
    filter_covariance filter_decomposition filter_step_ahead filter_use_relaxation filtered_probabilities
    filtered_theoretical_moments_grid filtered_vars final_subperiod final_year first_deriv_provided first_obs
    first_simulation_period fixed_point flat_prior flip foreband free_parameters freq function
    function_convergence_criterion gamma_pdf generic geweke_interval gmm graph graph_format grid_nbr growth
    growth_factor gsa_sample_file gsig2_lmdm hessian heteroskedastic_filter homotopy_force_continue homotopy_mode
    homotopy_steps horizon hp_filter hp_ngrid huge_number hybrid identity_matrix ilptau incidence indxap indxestima
    indxfore indxgdls indxgforehat indxgimfhat indximf indxovr indxparr indxscalesstates inf infile init init_state
    initial_subperiod initial_year instruments interactive interval inv_gamma1_pdf inv_gamma2_pdf inv_gamma_pdf invars
    irf irf_in_percent irf_plot_threshold irf_shocks istart_rmse k_order_solver kalman_algo kalman_tol
    keep_kalman_algo_if_singularity_is_detected kitagawa ksstat_redform lag laplace last_obs lik_algo lik_init
    lik_only likelihood_check_ahead_periods likelihood_curb_retrench likelihood_inversion_filter
    likelihood_max_kalman_iterations likelihood_maxit likelihood_periodic_solution likelihood_periods
    likelihood_piecewise_kalman_filter linear linear_approximation lmmcp ln load_ident_files load_mh_file load_redform
    load_results_after_load_mh load_rmse load_stab log log10 log_deflator log_growth_factor logarithmic_reduction
    logdata loglinear logtrans_redform lower_cholesky lyapunov lyapunov_complex_threshold lyapunov_doubling_tol
    lyapunov_fixed_point_tol marginal_density markowitz max max_block_iterations max_dim_cova_group
    max_dim_subsets_groups max_iterations_increment_value max_iterations_starting_value max_nrows max_number_of_stages
    max_repeated_optimization_runs maxit mcmc_jumping_covariance mean median mfs mh_conf_sig mh_drop mh_init_scale
    mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_prior
    mh_initialize_from_previous_mcmc_record mh_jscale mh_nblocks mh_posterior_mode_estimation mh_recover mh_replic
    mh_tune_guess mh_tune_jscale min minimal_solving_periods mle_mode mode mode_check mode_check_neighbourhood_size
    mode_check_number_of_points mode_check_symmetric_plots mode_compute mode_file model_name modifiedharmonicmean
    mom_method moments_varendo montecarlo monthly morris morris_nliv morris_ntra ms_compute_mdd
    ms_compute_probabilities ms_estimation ms_forecast ms_irf ms_simulation ms_variance_decomposition
    murrayjonesparslow name namendo namexo namlagendo nan nargs ncsk neighborhood_width nlags no_bayesian_prior
    no_create_init no_error_bands no_homotopy no_identification_minimal no_identification_moments
    no_identification_reducedform no_identification_spectrum no_identification_strength
    no_init_estimation_check_first_obs no_posterior_kernel_density no_static nobs nocheck noconstant nocorr
    nodecomposition nodiagnostic nodisplay nofunctions nograph nomoments nonlinear_filter_initialization noprint
    normal_pdf normalize_jacobians normcdf normpdf nsam nstates nstd number_of_lags number_of_large_perturbations
    number_of_particles number_of_posterior_draws_after_perturbation number_of_regimes number_of_small_perturbations
    one_sided_hp_filter opt_algo optim optimal options order outfile output_file_tag outvars overwrite pac_expectation
    parallel_local_files parameter_convergence_criterion parameter_set parameter_uncertainty partial_information
    particle_filter_options penalized_estimator period pfilt_rmse planner_discount planner_discount_latex_name
    plot_end_date plot_init_date plot_priors posterior_graph posterior_max_subsample_draws posterior_mean
    posterior_median posterior_mode posterior_nograph posterior_sampler_options posterior_sampling_method ppost pprior
    prefilter presample print prior_mc prior_mean prior_mode prior_range prior_trunc prior_variance priors
    proposal_approximation proposal_distribution proposal_draws proposal_lower_bound proposal_type
    proposal_upper_bound pruning pvalue_corr pvalue_ks q_diag qoq quarterly qz_criterium qz_zero_threshold
    raftery_lewis_diagnostics raftery_lewis_qrs random_function_convergence_criterion
    random_parameter_convergence_criterion real_pseudo_forecast real_time_smoothed realtime redform regime regimes
    relative_irf replic resampling resampling_method resampling_threshold rescale_prediction_error_covariance
    restriction restriction_fname restrictions rmse robust_lin_solve sampling_draws save_draws save_realtime scales
    schur_vec_tol screen_shocks se_tolx second_deriv_provided seed selected_variables_only series shape shift
    shock_draws shocks_per_parameter sign silent_optimizer sims_zha simul_algo simul_check_ahead_periods
    simul_curb_retrench simul_debug simul_maxit simul_periodic_solution simul_periods simul_replic simul_seed
    simulation_file_tag simulation_multiple sin sinh smm smooth smoothed_state_uncertainty smoother
    smoother_check_ahead_periods smoother_curb_retrench smoother_debug smoother_inversion_filter smoother_maxit
    smoother_periodic_solution smoother_periods smoother_piecewise_kalman_filter smoother_redux solve_algo
    solver_periods specification spectral_density sqrt square_root_solver stab stack_solve_algo static std stderr
    stderr_multiples stdev steady_state steadystate stratified structural sub_draws subsamples substitute_flags
    substitute_libs sum surprise svar_global_identification_check sylvester sylvester_fixed_point_tol systematic tan
    tanh taper_steps targets terminal_steady_state_as_guess_value tex thinning_factor threshold_redform time_shift
    tlindx tlnumber tol_deriv tol_rank tol_sv tolf tolx truncate type unconditional uniform_pdf unscented
    upper_cholesky use_calibration use_dll use_mean_center use_penalized_objective_for_hessian use_shock_groups
    use_univariate_filters_if_singularity_is_detected useautocorr values var_expectation var_rmse variable variance
    variances verbatim verbose vintage vlist vlistlog vlistper weibull weibull_pdf weighting_matrix
    weighting_matrix_scaling_factor with_epilogue write_equation_tags write_xls xls_range xls_sheet yoy
    zero_moments_tolerance
    """
)
_OF_DYNARE = COMMANDS | BLOCKS | _OPTIONS
# A parameter is also a MATLAB variable, so it must not hide what Dynare's script uses.
_OF_MATLAB = words(
    """break case catch classdef continue do else elseif end_try_catch end_unwind_protect endarguments endclassdef
    endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile for
    global if otherwise parfor persistent return spmd switch try until unwind_protect unwind_protect_cleanup while
    M_ bayestopt_ cell char dataset_ dataset_info diary disp dynsec2hms estim_params_ estimation_info ex0_ exist eye
    false filesep info isempty isoctave lastwarn length mkdir norminv ones oo_ oo_recursive_ options_ repmat save size
    sparse struct tic tic0 toc true var_list_ ys0_ zeros"""
)


def dynare_names(dated: Sequence[str], parameters: Sequence[str]) -> list[dict[str, str]]:
    """What the variables and shocks, and what the parameters, are called in a file. Names that can stay do.

    >>> dynare_names(["π", "pi", "real wage"], ["order", "if"])
    [{'π': 'pi_', 'pi': 'pi', 'real wage': 'real_wage'}, {'order': 'order_', 'if': 'if_'}]
    """
    groups = [
        {name: _accepted(name) for name in dated},
        {name: _accepted(name) + "_" * (_accepted(name) in _OF_MATLAB) for name in parameters},
    ]
    taken = {name for group in groups for name, wanted in group.items() if wanted == name}
    for group in groups:
        for name, wanted in group.items():
            if wanted != name:
                group[name] = unused_name(wanted, taken)
                taken.add(group[name])
    return groups


def _accepted(name: str) -> str:
    spelt = "".join(map(_spelt, unicodedata.normalize("NFKD", name)))
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", spelt)[:_LONGEST_NAME]
    if not re.match("(?!AUX_)[A-Za-z]", plain):
        plain = f"x{plain}"
    return plain + "_" * (plain.lower() in _OF_DYNARE)


def _spelt(letter: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(letter, ""))
    if greek:
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.capitalize()
    return "" if unicodedata.combining(letter) else letter
