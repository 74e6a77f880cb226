"""What each command can be asked: one declaration serves Python, the flags and `run.json`.

Nothing here imports numpy, numba or pandas, so that `--help` is quick.
"""
