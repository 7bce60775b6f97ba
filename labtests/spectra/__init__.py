"""Spectrometer files, and the colour and flux that follow from them. No Django."""
