title: Two-period overlapping contracts
shocks: eps
assume: gamma > 0
values: gamma = 0.4
x_t = (p_t + E_t p_{t+1})/2 + gamma/2 (y_t + E_t y_{t+1})
p_t = (x_t + x_{t-1})/2
y_t = m_t - p_t
m_t = m_{t-1} + eps_t
