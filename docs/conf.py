"""The manual as a site: `make docs`. Its source is the whole checkout, so that relative links hold."""

project = html_title = "macsim"
extensions = ["myst_parser", "docs.tools.plain_markdown"]

root_doc = "docs/index"
include_patterns = ["docs/**.md", "README.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "build", "results"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
smartquotes = False  # it would turn --set into a dash

html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # a page that is opened as a file may not fetch others
