# A node's heartbeat on /shorts/status.

string node
Progress[] athletes
