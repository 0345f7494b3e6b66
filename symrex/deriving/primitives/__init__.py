"""From a continuum of goods, a guess at a value function or a noisy signal to a model's equations."""
