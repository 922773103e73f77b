"""Drivers, behind the roles that the engine knows.

``DRIVERS`` maps each part of a bench to the drivers that can play it, by their names in a bench
file. Other instruments are described by a :class:`Profile`.

>>> [driver.title for driver in DRIVERS["source"].values()]
['Keithley 2200-60-2', 'Keithley 2400']
"""

from acquire._link import Link
from acquire.drivers._balance import MtSicsBalance
from acquire.drivers._counter import Agilent53220A
from acquire.drivers._described import driver_for
from acquire.drivers._meters import Keithley2002, Keithley2700, ScpiAmmeter, ScpiVoltmeter
from acquire.drivers._metrohm import Metrohm781
from acquire.drivers._profile import Profile, shipped_profiles
from acquire.drivers._roles import Balance, Burette, Counter, Driver, Indicator, Source, Voltmeter
from acquire.drivers._sources import Keithley2200, Keithley2400
from acquire.drivers._titronic import Titronic500

__all__ = [
    "DRIVERS",
    "Balance",
    "Burette",
    "Counter",
    "Driver",
    "Indicator",
    "Link",
    "Profile",
    "Source",
    "Voltmeter",
    "drivers_for",
    "shipped_profiles",
]

_VOLTMETERS: dict[str, type[Driver]] = {
    "keithley-2002": Keithley2002,
    "keithley-2700": Keithley2700,
    "scpi-voltmeter": ScpiVoltmeter,
}
DRIVERS: dict[str, dict[str, type[Driver]]] = {
    "source": {"keithley-2200": Keithley2200, "keithley-2400": Keithley2400},
    "voltmeter": _VOLTMETERS,
    "indicator": {"metrohm-781": Metrohm781, "scpi-ammeter": ScpiAmmeter},
    "cell_voltmeter": _VOLTMETERS,
    "burette": {"titronic-500": Titronic500},
    "counter": {"agilent-53220a": Agilent53220A},
    "balance": {"mt-sics": MtSicsBalance},
}


def drivers_for(role: str, profiles: tuple[Profile, ...] = ()) -> dict[str, type[Driver]]:
    """All that can play a role: drivers, shipped profiles, and a bench's own.

    Args:
        role: A key of :data:`acquire.ROLES`.
        profiles: The bench's own profiles.

    Returns:
        The drivers, by their names in a bench file.
    """
    described = {
        profile.key: driver_for(profile)
        for profile in (*shipped_profiles().values(), *profiles)
        if profile.role == role.removeprefix("cell_")
    }
    return DRIVERS[role] | described
