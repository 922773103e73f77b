"""The app: a framework that all pages share, and one package for each subject."""

from metro_app.pages.framework.navigation import run

__all__ = ["run"]
