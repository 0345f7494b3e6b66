title: The stochastic growth model
shocks: e
values: alpha = 0.33, beta = 0.99, delta = 0.025, gamma = 2, rho = 0.95, sigma_e = 0.0095

maximize: E_0 sum_{t=0}^inf beta^t C_t^(1 - gamma)/(1 - gamma)
choose: C_t, K_{t+1}
subject to: C_t + K_{t+1} = Y_t + (1 - delta) K_t
subject to: Y_t = A_t K_t^alpha

I_t = K_{t+1} - (1 - delta) K_t
log(A_t) = rho log(A_{t-1}) + e_t
