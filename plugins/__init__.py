"""Plug-ins that are not mechanics: linear solvers, file formats and commands."""
