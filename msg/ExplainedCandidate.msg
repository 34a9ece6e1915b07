bool chosen
string manoeuvre       # such as "change to lane 2"
int32 target_lane      # that its path leads into
int32 intended_lane    # that it is on its way to
uint8 verdict          # 0 if it passed verification; otherwise the Python API's Verdict
float64 final_speed    # m/s
float64[5] costs       # weighted: goal, lateral, safety, comfort, consistency
string outcome         # in words, why it lost
float64[] path         # x, y of each point
# For each point: its time, and the s of the plan, of what is behind, of what is ahead, and of the
# comfortable gap. A bound is infinite while there is none.
float64[] st_graph
