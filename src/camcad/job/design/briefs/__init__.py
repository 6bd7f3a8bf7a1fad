"""A job in the words of the report and the drawing."""
