title: A natural rate of any kind
exogenous: r
values: sigma = 1, beta = 0.99, kappa = 0.1, phi = 1.5
y_t = E_t y_{t+1} - (phi pi_t - E_t pi_{t+1} - r_t)/sigma
pi_t = beta E_t pi_{t+1} + kappa y_t
