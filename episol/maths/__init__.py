"""The mathematics. `model.py` ties the folders together; none of it loads matplotlib or Jupyter."""
