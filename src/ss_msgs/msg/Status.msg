# A node's heartbeat. It belongs to the graph's inner workings, not to its public interface.

string node
Progress[] athletes
