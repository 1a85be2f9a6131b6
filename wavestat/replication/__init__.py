"""The five papers' tables, recomputed beside the published figures."""
