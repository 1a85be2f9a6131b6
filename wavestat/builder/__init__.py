"""The forward builder: choices, stages, procedures and their record."""
