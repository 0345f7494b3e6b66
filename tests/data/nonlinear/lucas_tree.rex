title: A Lucas tree
P_t = E_t sum_{k=1}^inf beta^k (D_{t+k}/D_t)^(-gamma) D_{t+k}
log(D_t) = rho log(D_{t-1}) + eps_t
values: beta = 0.95, gamma = 2, rho = 0.7
