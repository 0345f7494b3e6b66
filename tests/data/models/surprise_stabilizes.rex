title: Only a surprise keeps the debt stable
values: R = 1.05, phi = 0.5
b_t = R b_{t-1} - (pi_t - E_{t-1} pi_t) + eps_t
E_t pi_{t+1} = phi pi_t + nu_t
shocks: eps, nu
