# A warning or a health figure. A later notice with the same key replaces the earlier.

std_msgs/Header header  # stamp: when it was published
uint32 lap              # counts restarts of a looped recording
uint64 seq              # counts this topic's messages, so that a loss is seen

string key
string level  # ok, warn, error
string text
Measure[] measures
