title: The same root twice
exogenous: x
values: a = 0.6
y_t = a E_t y_{t+1} + x_t
z_t = a E_t z_{t+1} + y_t
