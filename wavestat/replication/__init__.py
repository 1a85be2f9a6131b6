"""The five papers' tables, recomputed beside the published figures."""

PAPERS = ("santoso", "suhartono", "kusdarwati", "bahri", "hickmann")
