"""The recurrence, and all that is made from it: series, radius, Padé and Adomian."""
