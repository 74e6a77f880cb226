"""The positions of the corpus, sorted by the words that they hold."""
