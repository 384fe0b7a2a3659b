// Two unrelated equations, for which counting roots gives the wrong verdict (Tan and Walker 2015, section 3.3)
var y1 y2;
varexo x1 x2;
parameters r1 r2 f1 f2;

r1 = 0.5;
r2 = 0.8;
f1 = 1.25;
f2 = 2;

model(linear);
y1(+1) - (r1 + r2)*y1 + r1*r2*y1(-1) = x1;
y2(+1) - (f1 + f2)*y2 + f1*f2*y2(-1) = x2;
end;

shocks;
var x1 = 1;
var x2 = 1;
end;
