var p u_process;
varexo u;
parameters kappa rho w beta;

beta = 0.9;
kappa = 0.2;
rho = 0.5;
w = 0.25;

model(linear);
    p = kappa*p(+1) + rho*p(-1) + u_process + 1;
    u_process = u + w*u(-1);
end;

shocks;
    var u = 1;
end;

stoch_simul(order=1, irf=20, nograph);
