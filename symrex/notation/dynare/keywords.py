"""The words that open Dynare's statements, in versions 5 and 6, by what symrex does with them."""

ROLES = ("var", "varexo", "varexo_det", "parameters")
DECLARATIONS = (
    *ROLES, "predetermined_variables", "model_local_variable", "trend_var", "log_trend_var",
    "var_remove",
)  # fmt: skip
# These shape the model wherever they stand, even after the command that solves it.
MODEL_STATEMENTS = (
    *DECLARATIONS, "model", "model_replace", "model_remove", "model_options", "steady_state_model",
    "occbin_constraints", "planner_objective",
)  # fmt: skip
VALUE_BLOCKS = (
    "initval", "endval", "shocks", "homotopy_setup", "estimated_params", "priors",
    "estimated_params_init", "estimated_params_remove",
)  # fmt: skip
# None of these changes the steady state or the first-order solution.
IDLE_BLOCKS = (
    "histval", "mshocks", "estimated_params_bounds", "observation_trends", "optim_weights",
    "osr_params_bounds", "conditional_forecast_paths", "shock_groups", "irf_calibration",
    "moment_calibration", "matched_moments", "matched_irfs", "matched_irfs_weights", "epilogue",
    "filter_initial_state", "init2shocks", "deterministic_trends", "generate_irfs",
    "heteroskedastic_shocks", "svar_identification", "ramsey_constraints", "pac_target_info",
)  # fmt: skip
IDLE_COMMANDS = (
    "varobs", "varexobs", "model_info", "model_diagnostics", "periods", "rplot", "dsample",
    "osr_params", "save_params_and_steady_state", "dynatype", "dynasave",
    "histval_file", "set_time", "data", "std", "corr", "model_comparison", "compilation_setup",
    "write_latex_dynamic_model", "write_latex_static_model", "write_latex_original_model",
    "write_latex_steady_state_model", "print_bytecode_dynamic_model", "print_bytecode_static_model",
    "var_model", "trend_component_model", "var_expectation_model", "pac_model", "change_type",
    "external_function", "occbin_setup", "occbin_graph", "occbin_write_regimes", "smoother2histval",
    "plot_conditional_forecast", "plot_shock_decomposition", "squeeze_shock_decomposition",
    "evaluate_planner_objective", "bvar_density", "bvar_forecast", "bvar_irf", "sbvar", "svar",
    "markov_switching", "svar_global_identification_check", "ms_estimation", "ms_simulation",
    "ms_compute_mdd", "ms_compute_probabilities", "ms_forecast", "ms_irf",
    "ms_variance_decomposition",
)  # fmt: skip

ESTIMATING = ("estimation", "method_of_moments")
SOLVING = ("stoch_simul", "ramsey_policy", "discretionary_policy", *ESTIMATING)
# These leave other values behind than they found.
SEARCHING = (
    "osr", "identification", "sensitivity", "dynare_sensitivity", "prior_function",
    "posterior_function",
)  # fmt: skip
# A file with no command that solves is read up to the first of these.
USING = (
    *SEARCHING, "simul", "perfect_foresight_solver", "extended_path", "occbin_solver", "forecast",
    "perfect_foresight_with_expectation_errors_solver", "calib_smoother", "conditional_forecast",
    "shock_decomposition", "realtime_shock_decomposition", "initial_condition_decomposition",
)  # fmt: skip
COMMANDS = (
    *SOLVING, *USING, "steady", "check", "resid", "unit_root_vars", "initval_file",
    "perfect_foresight_setup", "perfect_foresight_with_expectation_errors_setup",
    "load_params_and_steady_state",
)  # fmt: skip
POLICY = ("ramsey_model", "ramsey_policy", "discretionary_policy")
ALL = frozenset(
    (*MODEL_STATEMENTS, *VALUE_BLOCKS, *IDLE_BLOCKS, *IDLE_COMMANDS, *COMMANDS, *POLICY)
)
