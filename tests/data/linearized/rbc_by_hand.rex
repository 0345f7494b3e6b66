title: With steady-state values that the nonlinear model supplies
predetermined: khat

chat_t = E_t chat_{t+1} - (1 - beta (1 - delta))/sigma (E_t yhat_{t+1} - khat_{t+1})
phi nhat_t + sigma chat_t = yhat_t - nhat_t
yhat_t = ahat_t + alpha khat_t + (1 - alpha) nhat_t
khat_{t+1} = (1 - delta) khat_t + delta ihat_t
yhat_t = C_ss/Y_ss chat_t + I_ss/Y_ss ihat_t + Gbar/Y_ss ghat_t
ahat_t = rho_a ahat_{t-1} + eps_{a,t}
ghat_t = rho_g ghat_{t-1} + eps_{g,t}
