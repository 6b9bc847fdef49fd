"""The book in a browser: JupyterLite for the notebooks, and a page that reports on a file."""
