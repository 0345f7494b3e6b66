title: Three-period overlapping contracts
values: gamma = 0.3, rho = 0.8
x_t = 1/3 sum_{k=0}^{2} E_t (p_{t+k} + gamma y_{t+k})
p_t = (x_t + x_{t-1} + x_{t-2})/3
y_t = m_t - p_t
m_t = rho m_{t-1} + eps_t
