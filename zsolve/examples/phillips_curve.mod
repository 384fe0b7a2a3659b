// A hybrid Phillips curve, with feedback from inflation to the labour share (Mavroeidis 2003, section 3.4)
var pi (long_name='inflation') s (long_name='labour share');
varexo e1 e2;
parameters lambda gamma_f gamma_b rho phi;

lambda = 0.05;
gamma_f = 0.591;
gamma_b = 0.378;
rho = 0.9;
phi = -0.1;

model(linear);
[name='Phillips curve']
pi = lambda*s + gamma_f*pi(+1) + gamma_b*pi(-1) + e1;
[name='labour share']
s = rho*s(-1) + phi*pi(-1) + e2;
end;

shocks;
var e1 = 1;
var e2 = 1;
end;
