"""The end-to-end benchmark behind scripts/bench."""
