"""Titration curves with known equivalence points, calculated from their chemistry."""

import numpy as np
from scipy.optimize import brentq

NERNST_MV = 59.16


def acid_base_pH(volume_mL, equivalence_mL, pKs=(), titrant=0.1, start_mL=50.0):
    """The pH of an acid (strong, without pKs) after some strong base, by the charge balance."""
    total = start_mL + volume_mL
    acid, base = equivalence_mL * titrant / total, volume_mL * titrant / total

    def excess(pH):
        forms = np.cumprod([1, *(10 ** (pH - pK) for pK in pKs)])
        charge = forms @ np.arange(len(forms)) / forms.sum() if pKs else 1
        return base + 10**-pH - 10 ** (pH - 14) - acid * charge

    return brentq(excess, -1, 15, xtol=1e-12)


def redox_mV(volume_mL, equivalence_mL, width_mL=0.002):
    """A falling two-electron curve, symmetric about its equivalence point."""
    return 250 - NERNST_MV / 2 / np.log(10) * np.arcsinh((volume_mL - equivalence_mL) / width_mL)


def dynamic_volumes(signal, end_mL, aim, smallest=0.005, largest=0.5):
    """The volumes of a titrator that aims at equal changes of the signal."""
    volumes = [0.0]
    while volumes[-1] < end_mL:
        step = largest
        while step > smallest and abs(signal(volumes[-1] + step) - signal(volumes[-1])) > aim:
            step = max(smallest, 0.7 * step)
        volumes.append(round(volumes[-1] + step, 4))
    return np.array(volumes)
