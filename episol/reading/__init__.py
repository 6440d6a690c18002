"""From a user's study file and tables to what `compare` works on."""
