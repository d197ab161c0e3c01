# Where one sensor is, and how it is mounted.

string name
string segment              # empty while unknown
float64 confidence          # 0 to 1, that the segment is right
float64[] q_segment_sensor  # wxyz, sensor to segment; empty while unknown
float64 quality             # 0 to 1; NaN while unknown
Measure[] measures
