"""The connectome's findings again, under other reasonable choices. Only what a choice can change is computed."""
