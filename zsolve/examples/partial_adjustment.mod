// Partial adjustment, with expectations formed a period earlier (Mavroeidis 2003, section 3.6.2)
var y x;
varexo e;
parameters beta gamma rho;

beta = -0.4;
gamma = -0.3;
rho = 0.5;

model(linear);
y + beta*EXPECTATION(-1)(y(+1)) + gamma*y(-1) = x;
x = rho*x(-1) + e;
end;

shocks;
var e = 1;
end;
