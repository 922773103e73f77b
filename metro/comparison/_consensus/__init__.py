"""The numerics of the consensus methods, as pure functions of arrays.

Throughout, ``x`` holds the included results, ``u`` their standard uncertainties and ``dof`` their
degrees of freedom (infinite where none are stated). Nothing here knows a job or a laboratory's
name.
"""
