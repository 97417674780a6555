"""The documentation site: ``sphinx-build -W docs build/site``. It needs no network."""

import os
import sys
from pathlib import Path

import glucoeval

sys.path.insert(0, str(Path(__file__).with_name("_site")))
# The pages' code never downloads. It reads a local copy of the open data, or else simulates.
DATA = Path(os.environ.get("GLUCOEVAL_DATA", Path(__file__).parents[2] / "shared" / "data"))
os.environ["GLUCOEVAL_MIRROR"] = str(DATA / "open")

project = "glucoeval"
release = version = glucoeval.__version__
copyright = "the glucoeval developers. Research software, not for dosing"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages", "reference"]
exclude_patterns = ["_site", "pictures"]
myst_heading_anchors = 3
# Docstrings quote the values of options, which must stay as they are typed.
smartquotes_action = "D"

default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
# The docstrings give the types in words, where the annotations use private aliases.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = "glucoeval"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_theme_options = {"top_of_page_buttons": []}
