"""The sensitivity engine: seed automata, alignment models, and sampling."""
