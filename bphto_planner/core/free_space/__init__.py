"""What is FREE: the one model of clearance, and the bounds that it sets in space and time."""
