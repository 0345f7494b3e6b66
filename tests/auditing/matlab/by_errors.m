function [G1, C, impact, fmat, fwt, ywt, gev, eu, loose] = by_errors(g0, g1, c, psi, pi, div)
  % The arguments and results of gensys. Where it refuses, the ninth result stays unset.
  if nargin < 6
    div = 1.000001;
  end
  scale = max(abs([g0, g1]), [], 2);
  [S, T, U, V] = qz(g0 ./ scale, g1 ./ scale, 'complex');
  is_stable = abs(diag(T)) < div * abs(diag(S));
  [S, T, U, V] = ordqz(S, T, U, V, is_stable);
  U = U ./ scale';
  s = 1:sum(is_stable);
  u = numel(s) + 1:numel(is_stable);
  pinned = rank(U(u, :) * pi, 1e-10);
  exists = pinned == numel(u);
  is_unique = exists && pinned == size(pi, 2);
  eu = [exists; is_unique];
  gev = [diag(S), diag(T)];
  [G1, C, impact, fmat, fwt, ywt] = deal([]);
  if ~is_unique
    return
  end
  % The rows W leave out the forecast errors, and the unstable block stays at its fixed point.
  W = U(s, :) - (U(s, :) * pi) / (U(u, :) * pi) * U(u, :);
  level = V(:, u) * ((S(u, u) - T(u, u)) \ (U(u, :) * c));
  back = V(:, s) / S(s, s) * W;
  G1 = back * g1;
  C = level + back * (c - g0 * level);
  impact = back * psi;
  loose = zeros(size(pi));
end
