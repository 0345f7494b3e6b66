title: Tobin's q
values: alpha = 0.5, beta = 0.95, delta = 0.1, phi = 2, rho = 0.8
maximize: E_0 sum_{t=0}^inf beta^t (Z_t K_t^alpha - I_t - phi/2 (I_t/K_t - delta)^2 K_t)
choose: I_t, K_{t+1}
subject to: K_{t+1} = (1 - delta) K_t + I_t
log(Z_t) = rho log(Z_{t-1}) + eps_t
