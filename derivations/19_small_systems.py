"""Small systems in matrices.

A log-linear growth model by the method of Binder and Pesaran, and by the diagonalization of
Blanchard and Kahn.
"""

import symrex

MODEL = """
predetermined: k
values: beta = 0.99, s = 0.075, q = 0.012, n = 0.1, f = 0.017, rho = 0.95
k_{t+1} = k_t/beta - s c_t + n a_t
c_t = E_t c_{t+1} + q k_{t+1} - f E_t a_{t+1}
a_t = rho a_{t-1} + eps_t
"""
results = [
    symrex.derive(MODEL, method="binder-pesaran", title="Binder and Pesaran"),
    symrex.derive(MODEL, method="matrix", title="Blanchard and Kahn"),
]
