// Hoffman's Model III: an expectation of the future, and a lag (Hoffman 1978, section 4.4)
var y x;
varexo u e;
parameters beta theta gamma psi;

beta = 2;
theta = 0.5;
gamma = 0.5;
psi = -0.3;

model(linear);
y = beta*x + psi*y(-1) + theta*EXPECTATION(-1)(y(+1)) + e;
x = gamma*x(-1) + u;
end;

shocks;
var u = 1;
var e = 1;
end;
