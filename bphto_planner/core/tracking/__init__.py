"""From measurements to tracks: data association, filtering, and the memory of what vanishes."""
