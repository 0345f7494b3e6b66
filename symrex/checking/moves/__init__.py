"""Stage three: the ways in which a line can follow. Each move turns a task into attempts."""
