// Stochastic growth with log utility and full depreciation (Tan and Walker 2015, section 3.1)
var c (long_name='consumption') k (long_name='capital');
varexo a (long_name='technology');
parameters alpha beta;

alpha = 0.36;  // capital's share
beta = 0.96;   // discount factor

model(linear);
[name='Euler equation']
c(+1) = c + (alpha - 1)*k + a(+1);
[name='resource constraint']
(1 - alpha*beta)/(alpha*beta)*c + k = a/(alpha*beta) + k(-1)/beta;
end;

shocks;
var a = 1;
end;
