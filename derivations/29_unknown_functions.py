"""Unknown functions.

Only the signs of the derivatives are assumed. Near the steady state, three elasticities are all that
matters of the two functions.
"""

import symrex

GROWTH = """
title: Growth with general utility and technology
assume: 0 < beta < 1, 0 < delta < 1, u' > 0, u'' < 0, f' > 0, f'' < 0
maximize: sum_{t=0}^inf beta^t u(c_t)
choose: c_t, k_{t+1}
subject to: c_t + k_{t+1} = f(k_t) + (1 - delta) k_t
"""
results = [symrex.derive(GROWTH)]
