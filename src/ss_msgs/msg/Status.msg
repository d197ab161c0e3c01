# A node's heartbeat. It belongs to the graph's inner workings, not to its public interface.

string node
uint64 sent_ns  # by the sender's wall clock
bool ready      # it has heard every other node
bool ending     # it was told to stop, or knows that the session is over
Progress[] athletes
