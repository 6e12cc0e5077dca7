"""The view in which the user chooses blocks of questions and confirms their scales."""
