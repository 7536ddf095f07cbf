"""The connectome's figures."""
