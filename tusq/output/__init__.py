"""An answer as text, a file, a data frame or a picture."""
