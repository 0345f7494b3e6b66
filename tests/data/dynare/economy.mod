/* A small economy that uses much of Dynare's language. */
@#define sectors = ["a", "b"]
@#define habit = 1
var c $C$ (long_name='consumption, 100% of it') k ${K}$ y
@#for s in sectors
    z_@{s}
@#endfor
;
varexo e_a e_b;
predetermined_variables k;
parameters alppha betta delta h rho psi unused;

share = 1/3;   % a MATLAB variable
alppha = share; betta = 0.5; delta = 2^-1*0.05;
set_param_value('betta', 0.98);
rho = -0.9^2 + 1.6;
@#if habit == 1 && length(sectors) > 1
    h = 0.4;
@#else
    h = 0;
@#endif
fprintf('%s\n', 'one; two')

model;
    # gross = 1 - delta;
    # marginal = (c - h*c(-1))^(-2);
    [name='Euler equation']
    marginal = betta*(c(+1) - h*c)^(-2)*(alppha*y(+1)/k(+1) + gross);
    c + k(+1) - y - gross*k;
    y = psi*exp(z_a + z_b)*k^alppha;
    @#for s in sectors
    z_@{s} = rho*z_@{s}(-1) + e_@{s};
    @#endfor
end;

steady_state_model;
    y = 1;
    ratio = alppha/(1/betta - 1 + delta);
    k = ratio*y;
    psi = k^(-alppha);
    c = y - delta*k;
end;

shocks;
    var e_a; stderr 0.02;
    var e_b = 0.01^2;
    corr e_a, e_b = 0.5;
end;
stoch_simul(order=2, nograph, irf=0);
rho = 0.1;
