// The three-equation New Keynesian model, with a persistent monetary shock
var x (long_name='output gap') pi (long_name='inflation') i (long_name='interest rate') v (long_name='policy stance');
varexo e $\varepsilon$ (long_name='monetary shock');
parameters sigma beta kappa phi_pi phi_x rho;

sigma = 1;       // inverse of the elasticity of intertemporal substitution
beta = 0.99;     // discount factor
kappa = 0.1275;  // slope of the Phillips curve
phi_pi = 1.5;    // response of the interest rate to inflation
phi_x = 0.125;   // response of the interest rate to the output gap
rho = 0.5;       // persistence of the shock

model(linear);
[name='IS curve']
x = x(+1) - (i - pi(+1))/sigma;
[name='Phillips curve']
pi = beta*pi(+1) + kappa*x;
[name='Taylor rule']
i = phi_pi*pi + phi_x*x + v;
[name='shock process']
v = rho*v(-1) + e;
end;

shocks;
var e = 1;
end;
