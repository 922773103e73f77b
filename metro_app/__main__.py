"""``python -m metro_app`` is the ``metro`` command."""

from metro_app.cli import main

main()
