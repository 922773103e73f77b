"""The script that ``metro app`` runs.

It has a folder to itself because Streamlit puts a script's folder on the import path, and takes a
``pages`` folder beside it for an app of its own.
"""

from metro_app.pages import run

run()
