"""Speed-ups. They add no mathematics, so a student can skip this folder."""
