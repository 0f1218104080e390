"""A Django app whose people and mentorships are a graph."""
