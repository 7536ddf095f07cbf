"""Time courses as both `dynamic` and `ieeg` store, test and draw them."""
