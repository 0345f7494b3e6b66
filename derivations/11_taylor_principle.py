"""The New Keynesian model.

Its closed form, the Taylor principle as an inequality, and the sunspot solutions under a rule that
breaks it.
"""

import symrex

results = [
    symrex.derive("new_keynesian", show="determinacy", region="gamma_pi, gamma_y", plot="irf"),
    symrex.derive(
        "new_keynesian", values={"gamma_pi": 0.5}, plot="roots", title="A passive rule", brief=True
    ),
]
