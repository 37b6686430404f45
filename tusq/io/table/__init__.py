"""Reading tables with one row per sale or event. Only this package needs pandas and PyArrow."""
