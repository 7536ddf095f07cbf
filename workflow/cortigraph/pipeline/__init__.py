"""What the rules need: the study, its steps, and which of them must run."""
