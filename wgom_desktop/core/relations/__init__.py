"""Predictors, outcomes and change, corrected for the error in memberships: docs/relations.md."""
