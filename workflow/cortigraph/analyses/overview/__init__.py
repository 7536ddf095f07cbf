"""What spans all analyses: the table of recordings, each recording's page and the study page."""
