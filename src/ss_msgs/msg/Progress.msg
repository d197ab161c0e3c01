# How far one node is with one athlete. It paces replays, ends a session and counts losses.

string athlete      # namespace
uint32 lap
float64 time_s      # s of data handled
bool finished       # everything of this lap is published
bool final          # no further lap follows
string[] topics     # the topics that this node publishes
uint64[] published  # messages on each in this lap
