"""A stranger's plug-in, whose classes a saved result may name."""
