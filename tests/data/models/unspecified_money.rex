title: Cagan demand with lagged expectations and any money supply
exogenous: m
assume: alpha > 0, delta > 0
m_t = p_t + y_t - alpha (E_{t-1} p_{t+1} - E_{t-1} p_t)
p_t = E_{t-1} p_t + delta (y_t - ystar)
