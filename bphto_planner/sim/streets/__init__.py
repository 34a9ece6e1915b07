"""Random two-way streets, for a search for contacts, departures from the road and standstills."""
