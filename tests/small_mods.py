"""Writes small `.mod` files with one shock, e. The first equation is on line 3."""


def mod_file(folder, variables, equations, values="", commands="", options="", **blocks):
    names = " ".join(part.split("=")[0].strip() for part in values.split(";"))
    lines = [
        f"var {variables}; varexo e;" + f" parameters {names}; {values};" * bool(values),
        "model;",
        *(f"{equation.strip()};" for equation in equations.split(";")),
        "end;",
        *(f"{block}; {text}; end;" for block, text in blocks.items()),
        commands,
        "shocks; var e = 0.01; end;",
        f"stoch_simul(order=1, irf=0, nograph{', ' * bool(options)}{options});",
    ]
    folder.mkdir(exist_ok=True)
    path = folder / "small.mod"
    path.write_text("\n".join(lines) + "\n")
    return path
