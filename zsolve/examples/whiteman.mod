// Whiteman's single equation, whose two roots give all three verdicts (Tan and Walker 2015, section 2.2)
var y;
varexo x;
parameters rho1 rho2;

rho1 = 0.5;
rho2 = 2;

model(linear);
y(+1) - (rho1 + rho2)*y + rho1*rho2*y(-1) = x;
end;

shocks;
var x = 1;
end;
