"""Tables and summaries as text, HTML, LaTeX and CSV."""
