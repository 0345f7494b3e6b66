title: A small open endowment economy with a debt-elastic rate
values: beta = 0.96, gamma = 2, psi = 0.05, rho = 0.7, dbar = -0.4, ybar = 3

c_t^(-gamma) = beta (1 + r_t) E_t c_{t+1}^(-gamma)
d_t = (1 + r_{t-1}) d_{t-1} + c_t - y_t
r_t = 1/beta - 1 + psi (exp(d_t - dbar) - 1)
log(y_t/ybar) = rho log(y_{t-1}/ybar) + eps_t
