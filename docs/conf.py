"""Sphinx's settings. `make docs` builds the site.

The source folder is the repository's root. So one relative link serves both on a code
host and in the site. A link to a file that is no page becomes a download of that file.
"""

from sphinx import addnodes

from wavestat import __version__

project = "wavestat"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "docs/index"
include_patterns = ["docs/**", "vignettes/*.ipynb", "data/README.md"]
exclude_patterns = [".*", "build"]  # not even searched: .venv is large

myst_heading_anchors = 3
nb_execution_mode = "off"  # `make vignettes` stores the outputs
nb_merge_streams = True
# Typeset LaTeX would need a script from the network. Each has a plain form too.
nb_mime_priority_overrides = [("html", "text/latex", None)]
smartquotes_action = "D"  # dashes only: a quoted option must stay as it is typed

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # or "x, y" would repeat its text for each name
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"wavestat {release}"
html_static_path = ["theme/site.css"]
html_css_files = ["site.css"]
html_extra_path = ["theme/index.html"]
html_copy_source = False
html_show_copyright = False
html_domain_indices = False

PUBLIC_MODULES = {
    f"wavestat.{name}" for name in ("", "datasets.", "sklearn.", "stats.")
}


def hide_internal_modules(app, doctree):
    """A returned object is public, but the module that defines it is not."""
    for prefix in list(doctree.findall(addnodes.desc_addname)):
        name = prefix.astext()
        if name.startswith("wavestat.") and name not in PUBLIC_MODULES:
            prefix.parent.remove(prefix)


def setup(app):
    app.connect("doctree-read", hide_internal_modules)
