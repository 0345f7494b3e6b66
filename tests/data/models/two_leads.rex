title: Two leads
values: a = 0.3, b = 0.2, c = 0.35, rho = 0.7
y_t = a E_t y_{t+1} + b E_t y_{t+2} + c y_{t-1} + x_t
x_t = rho x_{t-1} + eps_t
