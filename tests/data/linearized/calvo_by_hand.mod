// In percent, with the nominal rate at an annual rate.
var c pie mc i_ann a v;
varexo e_a e_v;
parameters beta sigma phi theta phi_pi rho_a rho_v lambda;
beta = 0.99; sigma = 1.5; phi = 2; theta = 0.75; phi_pi = 1.7; rho_a = 0.9; rho_v = 0.4;
lambda = (1 - theta)*(1 - beta*theta)/theta;
model(linear);
c = c(+1) - (i_ann/4 - pie(+1))/sigma;
pie = beta*pie(+1) + lambda*mc;
mc = (sigma + phi)*c - (1 + phi)*a;
i_ann = 4*(phi_pi*pie + v);
a = rho_a*a(-1) + e_a;
v = rho_v*v(-1) + e_v;
end;
shocks; var e_a; stderr 1; var e_v; stderr 0.25; end;
