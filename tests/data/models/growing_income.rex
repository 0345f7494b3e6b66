title: Consumption out of a growing income
values: gamma = 0.05, beta = 0.95, g = 0.02
c_t = \gamma \sum_{k=0}^{\infty} \beta^k E_t y_{t+k}
y_t = (1 + g) y_{t-1} + \epsilon_t
