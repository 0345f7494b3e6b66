function [gx, hx] = by_derivatives(fy, fx, fyp, fxp)
  [gx, hx] = by_states([fxp, fyp], -[fx, fy], size(fx, 2));
end
