"""The machinery that all jobs run on: compiling, vectors, threads, clusters and checkpoints."""
