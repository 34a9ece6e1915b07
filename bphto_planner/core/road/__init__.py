"""The centreline, the lanes, and the frame in which the road is straight."""
