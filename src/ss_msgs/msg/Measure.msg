# One named number. The name ends in its unit: angle_deg, height_m.

string name
float64 value
