"""What survives a crash: the database of jobs, and their documents."""
