title: Sticky prices and wages, with habits, indexation and smoothing
shocks: em
values: sigma = 1, h = 0.4, beta = 0.99, iota = 0.3, kappa_p = 0.05, kappa_w = 0.08, lambda_p = 0.1
values: lambda_w = 0.05, rho = 0.7, phi_pi = 1.5, phi_y = 0.125
y_t = (1 - h) E_t y_{t+1} + h y_{t-1} - (i_t - E_t pi_{t+1})/sigma
pi_t - iota pi_{t-1} = beta (E_t pi_{t+1} - iota pi_t) + kappa_p y_t + lambda_p w_t
piw_t = beta E_t piw_{t+1} + kappa_w y_t - lambda_w w_t
w_t = w_{t-1} + piw_t - pi_t
i_t = rho i_{t-1} + (1 - rho) (phi_pi pi_t + phi_y y_t) + em_t
