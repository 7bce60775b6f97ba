"""Bookings of chambers, their climate logs, and the excursions that follow from the two."""
