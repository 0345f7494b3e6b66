"""Prints each dependency at the lowest version that pyproject.toml allows, as pip constraints."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
requirements = [*project["dependencies"], *project["optional-dependencies"]["test"]]
print("\n".join(requirement.replace(">=", "==") for requirement in requirements))
