max_deceleration: 2
emergency_deceleration: 2
