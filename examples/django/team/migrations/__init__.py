"""The tables first, then the graph over them."""
