// Output answers to price surprises alone, so a money rule cannot stabilise it (Hoffman 1978, section 6.3)
var y (long_name='output') p (long_name='price level') m (long_name='money');
varexo u (long_name='supply shock') e (long_name='money shock');
parameters a g;

a = 0.5;
g = -0.4;

model(linear);
[name='supply']
y = a*(p - EXPECTATION(-1)(p)) + u;
[name='demand']
m = p + y;
[name='money rule']
m = g*y(-1) + e;
end;

shocks;
var u = 1;
var e = 1;
end;
