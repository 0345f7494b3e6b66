title: Contracts set one and two periods ahead
values: phi = 0.4
p_t = (E_{t-1}[phi m_t + (1 - phi) p_t] + E_{t-2}[phi m_t + (1 - phi) p_t])/2
y_t = m_t - p_t
m_t = m_{t-1} + eps_t
