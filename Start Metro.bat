@echo off
rem Double-click this file on Windows. The first start installs Metro beside it.
set "PYTHON=py -3"
%PYTHON% -c "" 2>nul || set "PYTHON=python"
%PYTHON% -c "" 2>nul || goto no_python
%PYTHON% "%~dp0start.py" %* || goto failed
exit /b 0

:no_python
echo Metro needs Python 3.11 or later. Install it from python.org, and try again.
:failed
pause
exit /b 1
