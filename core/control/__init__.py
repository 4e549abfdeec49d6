"""Control laws on the SIRPQ model: scenarios, their outcomes, and the search for a plan."""
