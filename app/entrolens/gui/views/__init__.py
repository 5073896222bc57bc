"""Explore, Compare, Colour, Suggestions and the Lab."""
