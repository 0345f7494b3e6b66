title: A VAR and an ARMA drive the price
shocks: u, v, w
values: beta = 0.9, a_11 = 0.5, a_12 = 0.2, a_21 = -0.3, a_22 = 0.6, rho = 0.4, theta = 0.3
p_t = beta E_t p_{t+1} + x_t + q_t
x_t = a_11 x_{t-1} + a_12 z_{t-1} + u_t
z_t = a_21 x_{t-1} + a_22 z_{t-1} + v_t
(1 - rho L) q_t = (1 + theta L) w_t
