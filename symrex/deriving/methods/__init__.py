"""One textbook method a file."""
