"""pap: AppleTalk, in user space."""
