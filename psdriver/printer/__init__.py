"""What a printer can do, as data: profiles, PPDs and quirks."""
