"""The steps from an objective and its constraints to first-order conditions."""
