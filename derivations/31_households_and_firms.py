"""From households and firms to three equations.

The demand for each good, the household's conditions and Calvo's reset price lead to the Phillips curve.
With the Euler equation and the policy rule, that is the New Keynesian model.
"""

import sympy

import symrex

ECONOMY = """
title: Households and firms
shocks: e
assume: 0 < beta < 1, 0 < theta < 1, epsilon > 1, sigma > 0, varphi > 0, phi > 1, 0 < rho < 1

minimize: int_0^1 P_t(i) C_t(i) di
choose: C_t(i)
subject to: C_t = (int_0^1 C_t(i)^((epsilon - 1)/epsilon) di)^(epsilon/(epsilon - 1))

maximize: E_0 sum_{t=0}^inf beta^t (C_t^(1 - sigma)/(1 - sigma) - N_t^(1 + varphi)/(1 + varphi))
choose: C_t, N_t, B_t
subject to: C_t + B_t = W_t N_t + R_{t-1} B_{t-1}/Pi_t + D_t

maximize: E_t sum_{k=0}^inf (beta theta)^k C_{t+k}^(-sigma) (Pstar_t/P_{t+k} - W_{t+k}) Y_{t+k}
choose: Pstar_t
subject to: Y_{t+k} = (Pstar_t/P_{t+k})^(-epsilon) C_{t+k}

P_t^(1 - epsilon) = theta P_{t-1}^(1 - epsilon) + (1 - theta) Pstar_t^(1 - epsilon)  # the price index
Pi_t = P_t/P_{t-1}
C_t = N_t                        # goods, to first order
B_t = 0                          # bonds
R_t = Pi_t^phi exp(v_t)/beta     # the policy rule
v_t = rho v_{t-1} + e_t
"""
phillips = symrex.derive(ECONOMY, for_="Pi_t", in_="E_t Pi_{t+1}, C_t")

# The second sheet takes its equations from the first, with a small letter for each deviation.
letters = {"C": "y", "Pi": "pi", "R": "i", "v": "v", "e": "e"}
renamed = {sympy.IndexedBase(old): sympy.IndexedBase(new) for old, new in letters.items()}
linearized = (sympy.Eq(*sides) for sides in phillips.results["linearized"])
others = [e for e in linearized if e.atoms(sympy.IndexedBase) <= renamed.keys()]
slope = phillips.results["relation"]["C_t"]
curve = phillips.equations[0].subs(slope, sympy.Symbol("kappa"))
THREE_EQUATIONS = [
    "title: The three equations",
    "shocks: e",
    "assume: 0 < beta < 1, 0 < theta < 1, sigma > 0, varphi > 0, phi > 1, 0 < rho < 1",
    f"define: kappa = {slope}",
    *(equation.xreplace(renamed) for equation in (curve, *others)),
]
results = [phillips, symrex.derive(THREE_EQUATIONS)]
