// Hoffman's Model I: an expectation of the present (Hoffman 1978, example Ia)
var y x;
varexo u e;
parameters beta theta gamma;

beta = 2;
theta = 3;
gamma = 0.5;

model(linear);
y = beta*x + theta*EXPECTATION(-1)(y) + e;
x = gamma*x(-1) + u;
end;

shocks;
var u = 1;
var e = 1;
end;
