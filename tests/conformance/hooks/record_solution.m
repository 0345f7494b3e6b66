function record_solution(M, options, oo)
% Writes the first-order solution, in levels, to dynare.json, and stops the file.
options.order = 1;
options.k_order_solver = false;
options.loglinear = false;
if isempty(options.qz_criterium)
    options.qz_criterium = 1 + 1e-6;
end
oo.exo_simul = ones(1 + M.maximum_lag + M.maximum_lead, 1) * oo.exo_steady_state';
oo.dr = set_state_space(oo.dr, M, options);
[dr, info, M] = resol(0, M, options, oo);
out.info = info(1);
out.seconds = cputime();
% Dynare's search stops at residuals of 6e-6, which can leave only three digits right. Let it go on.
if ~info(1) && ~options.steadystate_flag
    options.solve_tolf = 1e-11;
    options.solve_tolx = 1e-13;
    oo.steady_state = dr.ys;
    [finer, failure] = resol(0, M, options, oo);
    if ~failure(1)
        dr = finer;
    end
end
if ~info(1)
    out.variables = M.endo_names(1:M.orig_endo_nbr);
    out.shocks = M.exo_names;
    out.count = M.endo_nbr;
    out.states = M.nstatic + (0:M.nspred - 1);
    out.rows = dr.inv_order_var(1:M.orig_endo_nbr) - 1;
    % As text, since Octave's JSON keeps only 15 decimal places.
    out.levels = sprintf('%.17g ', dr.ys(1:M.orig_endo_nbr));
    out.ghx = sprintf('%.17g ', dr.ghx');
    out.ghu = sprintf('%.17g ', dr.ghu');
    out.covariance = sprintf('%.17g ', M.Sigma_e);
    out.is_real = isreal(dr.ys) && isreal(dr.ghx) && isreal(dr.ghu) && isreal(M.Sigma_e);
end
if ~exist('dynare.json', 'file')
    file = fopen('dynare.json', 'w');
    fputs(file, jsonencode(out));
    fclose(file);
end
error('recorded');
