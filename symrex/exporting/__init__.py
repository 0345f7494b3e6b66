"""Models and closed forms as programs."""
