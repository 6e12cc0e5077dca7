"""Dialogs. Each gathers an answer and leaves acting on it to a command."""
