"""Small tools that know nothing of surveys or classes."""
