title: Active fiscal and passive monetary policy
shocks: s, e
values: beta = 0.98, phi = 0.6, gamma = 0.005
i_t = E_t pi_{t+1}
i_t = phi pi_t + e_t
b_t = (b_{t-1} + i_{t-1} - pi_t)/beta - gamma b_{t-1} - s_t
