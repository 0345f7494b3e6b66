title: Inflation, and the price level that it adds up to
y_t = a E_t y_{t+1} + x_t + k
\Delta p_t = y_t
x_t = x_{t-1} + g + eps_t
