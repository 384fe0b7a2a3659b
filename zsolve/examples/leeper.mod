// Leeper's monetary and fiscal policy, with flexible prices (Tan and Walker 2015, section 4.2)
var pi (long_name='inflation') b (long_name='real debt');
varexo theta (long_name='monetary shock') psi (long_name='fiscal shock');
parameters alpha beta gamma;

alpha = 1.5;    // response of the interest rate to inflation
beta = 0.9804;  // discount factor
gamma = 1.2;    // response of surpluses to debt

model(linear);
[name='Fisher equation']
pi(+1) = alpha*pi + theta;
[name='budget constraint']
b + pi/beta = (1/beta - gamma*(1/beta - 1))*b(-1) + alpha/beta*pi(-1) - (1/beta - 1)*psi + theta(-1)/beta;
end;

shocks;
var theta = 1;
var psi = 1;
end;
