"""AppleTalk as *Inside AppleTalk*, second edition, gives it, without I/O: the caller brings frames and the time."""
