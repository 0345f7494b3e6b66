title: Hours with a curved utility
values: alpha = 0.36, beta = 0.99, delta = 0.025, sigma = 2, psi = 1.8, rho = 0.9
maximize: E_t sum_{s=0}^inf beta^s (C_{t+s}^(1 - sigma)/(1 - sigma) + psi log(1 - N_{t+s}))
choose: C_t, N_t, K_{t+1}
subject to: C_t + K_{t+1} = Z_t K_t^alpha N_t^(1 - alpha) + (1 - delta) K_t
log(Z_{t+1}) = rho log(Z_t) + eps_{t+1}
