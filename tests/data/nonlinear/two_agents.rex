title: A household and a firm
values: alpha = 0.3, beta = 0.98, delta = 0.05, phi = 1, rho = 0.9
maximize: \mathbb{E}_0 \sum_{t=0}^{\infty} \beta^t \left( \ln C_t - \frac{N_t^{1+\phi}}{1+\phi} \right)
choose: C_t, N_t, K_{t+1}
subject to: C_t + K_{t+1} = W_t N_t + (R_t + 1 - \delta) K_t
maximize: A_t M_t^\alpha H_t^{1-\alpha} - W_t H_t - R_t M_t
choose: M_t, H_t
M_t = K_t
H_t = N_t
\ln A_t = \rho \ln A_{t-1} + \varepsilon_t
