title: A stable root that counts twice
values: a = 0.5, b = 0.6
(1 + 2 a b) y_t = a E_t y_{t+1} + b (2 + a b) y_{t-1} - b^2 y_{t-2} + eps_t
