# Many messages of one node, for all athletes, sent as one. It belongs to the graph's inner workings.

string[] topics  # of each message: ATHLETE/TOPIC
uint32[] sizes   # of each message, in bytes
uint8[] data     # the messages one after another, each serialized as on its own topic
