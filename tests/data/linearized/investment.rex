title: A firm with adjustment costs, from its problem and with no values
assume: 0 < beta < 1, 0 < alpha < 1, 0 < delta < 1, chi > 0, 0 < rho < 1

maximize: E_0 sum_{t=0}^inf beta^t (Z_t K_t^alpha - I_t - chi/2 (I_t/K_t - delta)^2 K_t)
choose: I_t, K_{t+1}
subject to: K_{t+1} = (1 - delta) K_t + I_t
multiplier: Q_t

log(Z_t) = rho log(Z_{t-1}) + eps_t
