"""The ego car: how it follows a plan, and what it senses."""
