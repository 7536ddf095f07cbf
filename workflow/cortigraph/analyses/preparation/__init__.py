"""What the scalp analyses start from: the cleaned recording, the head and the parcels' signals."""
