"""What a spectrum says: relative power, the alpha peak, the aperiodic part and the power above it."""
