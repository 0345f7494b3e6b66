title: Internal habits
values: alpha = 0.33, beta = 0.99, delta = 0.025, h = 0.6, rho = 0.9
maximize: E_0 sum_{t=0}^inf beta^t log(C_t - h C_{t-1})
choose: C_t, k_t
subject to: C_t + k_t = exp(z_t) k_{t-1}^alpha + (1 - delta) k_{t-1}
z_t = rho z_{t-1} + eps_t
