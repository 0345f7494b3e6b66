function [f, p] = by_states(a, b, states)
  % a E x' = b x. It counts on MATLAB's triangular qz, and refuses with an error.
  scale = max(abs([a, b]), [], 2);
  [S, T, U, V] = qz(a ./ scale, b ./ scale);
  is_stable = abs(diag(T)) < 1.000001 * abs(diag(S));
  [S, T, ~, V] = ordqz(S, T, U, V, is_stable);
  k = 1:states;
  if sum(is_stable) ~= states || rcond(V(k, k)) < 1e-12
    error('audit:refused', ...
          'There is no unique stable solution.');
  end
  f = V(states + 1:end, k) / V(k, k);
  p = V(k, k) * (S(k, k) \ T(k, k)) / V(k, k);
end
