// Consumption and output in logs, debt and the interest rate in levels.
var c_hat y_hat d_dev r_dev;
varexo e;
parameters beta gamma psi rho dbar ybar c_ss;
beta = 0.96; gamma = 2; psi = 0.05; rho = 0.7; dbar = -0.4; ybar = 3;
c_ss = ybar - (1/beta - 1)*dbar;
model(linear);
c_hat = c_hat(+1) - beta/gamma*r_dev;
d_dev = d_dev(-1)/beta + dbar*r_dev(-1) + c_ss*c_hat - ybar*y_hat;
r_dev = psi*d_dev;
y_hat = rho*y_hat(-1) + e;
end;
