"""``metro serve``: the app for a whole laboratory, behind the institute's sign-in."""
