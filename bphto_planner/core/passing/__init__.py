"""Borrowing the oncoming lane, to get past what stands or rides in the car's own."""
