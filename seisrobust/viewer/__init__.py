"""A page, served on this machine, for looking through the files of a job."""
