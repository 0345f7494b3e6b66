function [P, Q] = by_real_qz(A, B, C, D)
  % A E z' + B z + C z_ + D e = 0. It asks for the real qz, and refuses with empty matrices.
  n = size(A, 1);
  scale = max(abs([A, B, C]), [], 2);
  A = A ./ scale; B = B ./ scale; C = C ./ scale; D = D ./ scale;
  [T, S, U, V] = qz([zeros(n), eye(n); -C, -B], blkdiag(eye(n), A), 'real');
  is_stable = abs(ordeig(T, S)) < 1.000001;
  [~, ~, ~, V] = ordqz(T, S, U, V, is_stable);
  if sum(is_stable) ~= n || rcond(V(1:n, 1:n)) < 1e-12
    disp('No unique solution.');
    P = []; Q = [];
    return
  end
  P = V(n + 1:end, 1:n) / V(1:n, 1:n);
  Q = -(A * P + B) \ D;
end
