title: An asset price with news three periods ahead
shocks: eps, nu
values: beta = 0.95, rho = 0.8
p_t = beta E_t[p_{t+1} + d_{t+1}]
d_t = rho d_{t-1} + eps_t + nu_{t-3}
