title: Permanent income
predetermined: A
assume: r > 0, 0 < rho < 1
values: r = 0.04, rho = 0.6, ybar = 1
c_t = E_t c_{t+1}
A_{t+1} = (1 + r) (A_t + y_t - c_t)
y_t = (1 - rho) ybar + rho y_{t-1} + eps_t
