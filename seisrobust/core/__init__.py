"""The gather, and the estimates and transforms that every task shares."""
