"""Stage five: the small edit that would mend a line, and the slip that it undoes."""
