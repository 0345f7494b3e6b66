title: One lead, one lag and any driver
exogenous: x
values: a = 0.25, b = 0.7, c = 1
y_t = a E_t y_{t+1} + b y_{t-1} + c x_t
