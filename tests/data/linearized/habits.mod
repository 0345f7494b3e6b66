// Asset prices with external habits. The variables are logs.
var lam c p rf;
varexo u;
parameters beta gamma h rho cbar;
beta = 0.97; gamma = 3; h = 0.6; rho = 0.8; cbar = 0.5;
model;
exp(lam) = (exp(c) - h*exp(c(-1)))^(-gamma);
exp(p) = beta*exp(lam(+1) - lam)*(exp(p(+1)) + exp(c(+1)));
1 = beta*exp(rf)*exp(lam(+1) - lam);
c = (1 - rho)*cbar + rho*c(-1) + u;
end;
initval; c = 0.5; lam = 1; p = 4; rf = 0.03; end;
