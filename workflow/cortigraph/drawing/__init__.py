"""What all figures share: the style, the cortex, the scalp and matrices."""
