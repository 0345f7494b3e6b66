"""Seeded random linear models, as the text that a user would type."""

import random


def random_model(seed, largest=3):
    """Leads, lags, old expectations, constants and drivers, with any verdict."""
    rng = random.Random(seed)
    names = ["x", "y", "z", "w"][: rng.randint(1, largest)]
    values = {}

    def parameter(low=-0.9, high=0.9):
        if values and rng.random() < 0.15:
            return rng.choice(list(values))
        name = f"a_{len(values) + 1}"
        values[name] = round(rng.uniform(low, high), 2) or 0.31
        return name

    def term():
        name = rng.choice(names)
        shapes = [f"E_t {name}_{{t+1}}", f"{name}_{{t-1}}", f"{name}_t", f"E_t {name}_{{t+2}}"]
        shapes += [f"{name}_{{t-2}}", f"E_{{t-1}} {name}_t", f"E_{{t-1}} {name}_{{t+1}}"]
        shapes += [f"E_{{t-2}} {name}_t"]
        (shape,) = rng.choices(shapes, [10, 7, 6, 1, 1, 2, 1, 1])
        return f"{parameter(-1.3, 1.3)} {shape}"

    drivers = {
        "white": "",
        "autoregressive": "d_t = {} d_{{t-1}} + eps_t",
        "arma": "d_t = {} d_{{t-1}} + eps_t + theta eps_{{t-1}}",
        "walk": "d_t = d_{{t-1}} + {} + eps_t",
        "unspecified": "exogenous: d",
    }
    (kind,) = rng.choices(list(drivers), [2, 4, 1, 1, 1])
    lines = []
    for position, name in enumerate(names):
        terms = [term() for _ in range(rng.randint(1, 3 if len(names) < 3 else 2))]
        if position == 0 or rng.random() < 0.3:
            terms.append("eps_t" if kind == "white" else "d_t")
        if rng.random() < 0.2:
            terms.append(rng.choice([parameter(), "eps_{t-1}", "eps_{t-2}"]))
        lines.append(f"{name}_t = {' + '.join(terms)}")
    lines.append(drivers[kind].format(parameter()) if "{}" in drivers[kind] else drivers[kind])
    values |= {"theta": 0.4} if kind == "arma" else {}
    lines.append("values: " + ", ".join(f"{name} = {value}" for name, value in values.items()))
    return "\n".join(lines)
