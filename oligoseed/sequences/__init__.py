"""Reading people's files into records. No kernel lives here."""
