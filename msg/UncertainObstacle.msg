# One perceived thing, with several futures and with how well it is known.

PredictedObstacle obstacle      # its path counts only if there are no predictions
PredictedPath[] predictions     # at most 32
float64[4] covariance           # of x and y, row by row, in m^2; all 0: it is exact
float64 existence 1.0           # the probability that it is there
