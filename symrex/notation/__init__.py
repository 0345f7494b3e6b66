"""From text to algebra and back: one grammar for plain, Unicode and LaTeX spellings."""
