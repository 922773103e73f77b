"""Air density against another program's figures, and buoyancy against a balance of forces."""

from metro import weighing

_MMHG = 101_325 / 760  # Pa


def computed() -> dict[str, float]:
    """Each figure under its id."""
    air, mass_g = 1.19569, 0.5
    in_air_g = mass_g - air * mass_g / 1636  # less the air that the sample displaces
    reading_g = in_air_g / (1 - air / 8000)
    return {
        "air-10": weighing.air_density(10, 730 * _MMHG, 40).value,
        "air-40": weighing.air_density(40, 760 * _MMHG, 40).value,
        "buoyancy": reading_g * weighing.buoyancy_factor(air, 1636).value,
    }
