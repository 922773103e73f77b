#!/bin/sh
# Double-click this file on macOS. The first start installs Metro beside it.
# The python3 that comes with macOS may be too old, so a newer one is looked for first.
for python in python3.15 python3.14 python3.13 python3.12 python3.11 python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" "$(dirname "$0")/start.py" "$@"
    fi
done
echo "Metro needs Python 3.11 or later. Install it from python.org, and try again."
exit 1
