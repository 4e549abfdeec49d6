"""Reading users' files as they are, and writing results."""
