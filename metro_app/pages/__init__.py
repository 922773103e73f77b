"""The app. Each public module here is one page, drawn by its ``show()``."""

from metro_app.pages._navigation import run

__all__ = ["run"]
