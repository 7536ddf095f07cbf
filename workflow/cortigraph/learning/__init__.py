"""What a table of subjects' markers says about one person: a prediction, and a deviation from a norm."""
