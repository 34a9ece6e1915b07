"""From predictions to bounds: ST boundaries, lateral bounds and speed limits.

No other part of the default method reads obstacles, except for the barrier's zones and the
verifier. `overlap.py` decides what is in the way. `lane_graphs.py` gives each lane's ST boundaries
to the search, and `st_graph.py` reduces one candidate's to the arrays that its speed is solved in.
"""
