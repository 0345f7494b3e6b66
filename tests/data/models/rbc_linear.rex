title: A log-linear business-cycle model with hours
define: q = 1 - beta (1 - delta), s = alpha beta delta/q
values: alpha = 0.33, beta = 0.99, delta = 0.025, varphi = 1, rho = 0.95
predetermined: k
y_t = a_t + alpha k_t + (1 - alpha) n_t
(1 + varphi) n_t = y_t - c_t
y_t = (1 - s) c_t + s i_t
k_{t+1} = (1 - delta) k_t + delta i_t
c_t = E_t c_{t+1} - q (E_t y_{t+1} - k_{t+1})
a_{t+1} = rho a_t + eps_{t+1}
