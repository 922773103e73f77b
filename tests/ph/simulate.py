"""Harned cells with a known truth, written forward from the Nernst equation."""

import math

R, F = 8.314462618, 96485.33212
E0 = {5: 0.23413, 15: 0.22857, 25: 0.22234, 35: 0.21565, 50: 0.20449}  # Bates and Bower
VAPOUR_PA = {5: 872.6, 15: 1705.8, 25: 3169.9, 35: 5629.0, 50: 12351.9}  # IAPWS-95
GAMMA = 0.9042


def cells(
    t=25,
    pa0=4.094,
    *,
    slope=-0.6,
    bend=0.0,
    repeats=1,
    chloride=(0.005, 0.01, 0.015),
    head_Pa=0.0,
    E0_V=None,
):
    """Two HCl cells and the buffer cells, each at another barometer reading."""
    k = R * (t + 273.15) * math.log(10) / F
    made = []
    kinds = [("HCl", 0.01)] * 2 + [("buffer", m) for m in chloride] * repeats
    for i, (solution, m) in enumerate(kinds):
        pressure = 96_000 + 700 * (i % 7)
        activity = (
            (m * GAMMA) ** 2 if solution == "HCl" else m * 10 ** -(pa0 + slope * m + bend * m * m)
        )
        hydrogen = (pressure - VAPOUR_PA[t] + head_Pa) / 101_325
        emf = (E0_V or E0[t]) - k * math.log10(activity / math.sqrt(hydrogen))
        made.append(
            {
                "solution": solution,
                "temperature_C": t,
                "molality": m,
                "emf_V": emf,
                "pressure_Pa": pressure,
            }
        )
    return made
