function result = dynare_estimation(varargin)
% Stands in for Dynare's own: solves at the starting values, and needs no data.
global M_ options_ oo_ estim_params_
[start, estimated, ~, ~, ~, M] = set_prior(estim_params_, M_, options_);
estimated = check_for_calibrated_covariances(start, estimated, M);
if options_.use_calibration_initialization
    [start, estimated] = do_parameter_initialization(estimated, get_all_parameters(estimated, M), start);
end
record_solution(set_all_parameters(start, estimated, M), options_, oo_);
