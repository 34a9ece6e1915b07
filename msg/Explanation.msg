# What one cycle chose from, and why. It is for people, and is built only while it is subscribed to.

std_msgs/Header header
ExplainedCandidate[] candidates
float64[] st_graph     # of the published trajectory, in the form of a candidate's
float64[4] road        # x and y of the road's middle beside the car, its heading ahead, and its width
