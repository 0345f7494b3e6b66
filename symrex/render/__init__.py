"""A derivation as LaTeX, PDF, Markdown, HTML, terminal text or JSON."""
