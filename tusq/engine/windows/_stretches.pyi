# Only _qmatrix.pyx calls this module.
