"""What every page runs on: its frame, its link, its language and its cache."""
