"""The parts of the published method that only `method: paper` uses."""
