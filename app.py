"""The app, for ``streamlit run app.py`` in a checkout."""

from metro_app.pages import run

run()
