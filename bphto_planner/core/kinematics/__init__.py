"""What the car can reach within its limits, along the road and across it, in closed form."""
