"""Stage one: a document becomes statements."""
