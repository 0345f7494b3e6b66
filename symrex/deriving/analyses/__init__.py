"""What is asked of a solved model: determinacy, moments, responses, forecasts, policy changes."""
