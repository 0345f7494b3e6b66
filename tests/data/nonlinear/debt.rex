title: A borrower with a debt-elastic rate
values: beta = 0.96, psi = 0.01, Bbar = -0.5, rho = 0.8
1/C_t = beta R_t E_t[1/C_{t+1}]
C_t + B_t = Y_t + R_{t-1} B_{t-1}
R_t = 1/beta + psi (exp(Bbar - B_t) - 1)
log(Y_t) = rho log(Y_{t-1}) + eps_t
