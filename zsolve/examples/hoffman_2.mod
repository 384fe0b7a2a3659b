// Hoffman's Model II: an expectation of the future (Hoffman 1978, section 3.4)
var y x;
varexo u e;
parameters beta theta gamma;

beta = 2;
theta = 0.6;
gamma = 0.5;

model(linear);
y = beta*x + theta*EXPECTATION(-1)(y(+1)) + e;
x = gamma*x(-1) + u;
end;

shocks;
var u = 1;
var e = 1;
end;
