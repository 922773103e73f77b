@echo off
rem Double-click this file on Windows. The first start installs Metro beside it.
rem The tests are written with errorlevel, and not with a double bar, so that Wine can run them too.
set "PYTHON=py -3"
%PYTHON% -c "pass" 2>nul
if %errorlevel% neq 0 set "PYTHON=python"
%PYTHON% -c "pass" 2>nul
if %errorlevel% neq 0 goto no_python
%PYTHON% "%~dp0start.py" %*
if %errorlevel% neq 0 goto failed
exit /b 0

:no_python
echo Metro needs Python 3.11 or later. Install it from python.org, and try again.
:failed
pause
exit /b 1
