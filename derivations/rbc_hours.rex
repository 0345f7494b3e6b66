title: A real business cycle model with hours
values: alpha = 0.4, beta = 0.988, delta = 0.025, Psi = 2.5, rho = 0.95, sigma_eps = 0.0079

maximize: E_0 sum_{t=0}^inf beta^t (log(C_t) - Psi H_t)
choose: C_t, H_t, K_{t+1}
subject to: K_{t+1} = Y_t - C_t + (1 - delta) K_t
subject to: Y_t = exp(a_t) K_t^alpha H_t^(1 - alpha)

I_t = Y_t - C_t
a_t = rho a_{t-1} + eps_t
