"""Signal features and their classification."""
