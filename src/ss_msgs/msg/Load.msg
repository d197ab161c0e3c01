# Load in one step of 0.1 s. Unknown values are NaN. Loads are in arbitrary units (AU).
# Arrays of five loads hold player_load, hip_load_l, hip_load_r, knee_load_l, knee_load_r.
# Arrays of six muscles hold bf_l, sm_l, st_l, bf_r, sm_r, st_r: biceps femoris, semimembranosus, semitendinosus.

std_msgs/Header header  # stamp: time_s as ROS time
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

float64 time_s              # s since the first sample, at the end of the step
float64 player_load         # AU since the start
float64 hip_load_l          # AU since the start
float64 hip_load_r          # AU since the start
float64 knee_load_l         # AU since the start
float64 knee_load_r         # AU since the start
float64[] running           # AU in the last second; five loads
float64[] last_minute       # AU in the last 60 s; five loads
float64[] hardest_minute    # AU, the most in any 60 s so far; five loads
float64[] step              # AU in this step; five loads
float64[] covered_s         # s of this step that were measured; five loads
float64[] strain            # %, the peak in this step; six muscles
float64[] strain_rate       # 1/s, the fastest lengthening in this step; six muscles
float64[] strain_covered_s  # s of this step that have a strain; left, right
float64[] extrapolated_s    # s of this step outside the muscle model's range; left, right
float64[] above_s           # s of this step above the threshold; six muscles for each of load.strain_thresholds_pct
float64 heading             # rad, left positive, unwrapped; its zero is arbitrary
float64 intensity           # m/s^2, Khan's median wavelet detail of the acceleration
