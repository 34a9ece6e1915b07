"""The centreline, the lanes, and the Frenet frame in which the road is straight."""
