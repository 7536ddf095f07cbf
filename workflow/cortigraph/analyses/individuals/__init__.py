"""Results for one person, from the connectome's stored markers: predictions, and deviations from a norm."""
