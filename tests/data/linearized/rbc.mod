// A real business cycle model with hours and government spending.
var Y C K N I W R A G;
varexo ea eg;
parameters alpha beta delta sigma phi chi rho_a rho_g Gbar;
alpha = 0.36; beta = 0.985; delta = 0.02; sigma = 2; phi = 1.5; chi = 3;
rho_a = 0.95; rho_g = 0.8; Gbar = 0.3;
model;
C^(-sigma) = beta*C(+1)^(-sigma)*(R(+1) + 1 - delta);
chi*N^phi*C^sigma = W;
W = (1 - alpha)*Y/N;
R = alpha*Y/K(-1);
Y = A*K(-1)^alpha*N^(1 - alpha);
K = (1 - delta)*K(-1) + I;
Y = C + I + G;
log(A) = rho_a*log(A(-1)) + ea;
log(G) = (1 - rho_g)*log(Gbar) + rho_g*log(G(-1)) + eg;
end;
initval; Y = 2; C = 1.3; K = 20; N = 0.6; I = 0.4; W = 2; R = 0.035; A = 1; G = 0.3; end;
shocks; var ea; stderr 0.007; var eg; stderr 0.01; end;
