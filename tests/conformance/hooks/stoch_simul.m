function [info, oo, options, M] = stoch_simul(M, options, oo, ~)
% Stands in for Dynare's own, from the working folder.
record_solution(M, options, oo);
