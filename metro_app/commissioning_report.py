"""The dated report of a commissioning, and its raw traffic."""

from acquire import ROLES, Commissioning
from acquire.drivers import shipped_profiles
from metro import __version__
from metro.files import csv_bytes
from reports import charts
from reports import document as doc

_VERDICTS = {"passed": "Passed", "remark": "Remark", "failed": "FAILED"}


def document(found: Commissioning) -> doc.Document:
    """The verdict, each check, the test pulse and the instruments."""
    failed = frozenset(i for i, check in enumerate(found.checks) if check.verdict == "failed")
    blocks: list[doc.Block] = []
    if found.alarm:
        blocks.append(doc.Note(f"THE CURRENT MAY STILL BE ON. {found.alarm}", "bad"))
    if found.passed:
        text = f"No check failed, with test pulses of {found.current_A * 1000:g} mA. The "
        blocks.append(doc.Note(text + "calibrations and the chemistry were not tested.", "good"))
    else:
        text = f"{len(failed)} of {len(found.checks)} checks failed. Do not use a sample yet."
        blocks.append(doc.Note(text, "bad"))
    rows = [[check.name, _VERDICTS[check.verdict], check.detail] for check in found.checks]
    blocks.append(doc.Table("Checks", ["Check", "Result", "What was found"], rows, strong=failed))
    if len(found.pulse) > 1:
        times, currents = [t for t, _ in found.pulse], [1000 * a for _, a in found.pulse]
        layers = [charts.points(times, currents)]
        spec = charts.xy("time since the on command / s", "current / mA", layers, height=200)
        blocks.append(doc.Chart("The first test pulse", spec.copy))
    bench = found.bench
    profiles = shipped_profiles() | {profile.key: profile for profile in bench.profiles}
    parts: list[list[doc.Cell]] = [
        [ROLES[role], bench.driver(role).title, part.address] for role, part in bench.parts.items()
    ]
    blocks.append(doc.Table("Instruments", ["Part", "Driver or profile", "Address"], parts))
    for key in dict.fromkeys(part.driver for part in bench.parts.values()):
        if key in profiles and (text := profiles[key].unconfirmed):
            blocks.append(
                doc.Note(f"Unconfirmed in the profile of the {profiles[key].title}: {text}")
            )
    subtitle = f"{bench.name}, {found.date[:16].replace('T', ' ')}, Metro {__version__}"
    return doc.Document("Commissioning report", blocks, subtitle, simulated=found.simulated)


def traffic(found: Commissioning) -> list[list[str]]:
    """Every message under a header, with control characters such as line endings spelt out."""
    rows = [
        [f"{t:.4f}", role, way, text.encode("unicode_escape").decode()]
        for t, role, way, text in found.traffic
    ]
    return [["time_s", "instrument", "direction", "message"], *rows]


def traffic_csv(found: Commissioning) -> bytes:
    """The traffic as a file."""
    label = [["# simulated: yes"]] if found.simulated else []
    return csv_bytes([*label, *traffic(found)])
