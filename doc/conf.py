project = "sympy-intfactor"
author = "the sympy-intfactor developers"
copyright = f"2026, {author}"

extensions = [
    "matplotlib.sphinxext.plot_directive",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
]
exclude_patterns = ["_build"]
default_role = "math"
autodoc_typehints = "none"

html_theme = "alabaster"
html_theme_options = {
    "page_width": "1180px",
    "code_font_size": "0.8em",
    "description": "Nonlinear ODEs for SymPy's dsolve",
}

plot_formats = ["png"]
plot_include_source = True
plot_html_show_formats = False
plot_html_show_source_link = False


def headings_as_rubrics(app, what, name, obj, options, lines):
    """SymPy's docstring style underlines its headings, which autodoc does not allow."""
    for k in reversed(range(1, len(lines))):
        if lines[k] and set(lines[k]) == {"="}:
            lines[k - 1 : k + 1] = [f".. rubric:: {lines[k - 1]}"]


def setup(app):
    app.connect("autodoc-process-docstring", headings_as_rubrics)
