"""The bundled series; README.md gives their sources."""
