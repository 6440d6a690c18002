"""The results folder: episol replaces only what it wrote there, and all of it or none."""
