// A price that is the discounted sum of expected fundamentals (Tan and Walker 2015, section 4.1)
var p (long_name='price');
varexo s (long_name='fundamental');
parameters beta;

beta = 0.9;

model(linear);
p = beta*p(+1) + s;
end;

shocks;
var s = 1;
end;
