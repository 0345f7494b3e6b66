predetermined: k

q_t = chi delta (i_t - k_t)
q_t = beta E_t q_{t+1} + (1 - beta (1 - delta)) (E_t z_{t+1} + (alpha - 1) k_{t+1})
k_{t+1} = (1 - delta) k_t + delta i_t
z_t = rho z_{t-1} + eps_t
