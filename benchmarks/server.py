"""Ten signed-in sessions evaluate and save at once, while a simulated run goes on in real time.

The server and the OpenID provider are real. Each session speaks the browser's protocol over its own
WebSocket, since ten browsers would take more of the computer than the server does. The run is
started as the page starts it, and an eleventh session watches it.
"""

import multiprocessing
import os
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from acquire_charge import METHOD, answer, instruments
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from timing import report
from websockets.sync.client import connect

import acquire
from metro_app import records
from metro_app.pages.acquire import process
from tests.server.laboratory import client, laboratory

PEOPLE = [f"user{letter}" for letter in "abcdefghij"]
SAVES = 3
PULSES = {"current_mA": 5, "duration_s": 3, "pulses": 4}


class Session:
    """One browser tab. ``seen`` has all that the server has sent to it."""

    def __init__(self, url: str, login: str) -> None:
        with client(url, login) as http:
            http.get("/_stcore/health")
            cookies = {each.name: each.value for each in http.cookies.jar}
        opening = connect(
            f"ws{url[4:]}/_stcore/stream",
            origin=url,
            subprotocols=["streamlit", cookies["_streamlit_xsrf"]],
            additional_headers={"Cookie": "; ".join(map("=".join, cookies.items()))},
            proxy=None,
            max_size=None,
            ping_interval=None,
            open_timeout=120,
        )
        self.socket = ExitStack().enter_context(opening)
        self.seen, self.widgets, self.held = b"", {}, {}

    def draw(self, page: str, **widget: object) -> None:
        """Have a page drawn, after a change of one widget."""
        changed = {widget["id"]: widget} if widget else {}
        widgets = list((self.held | changed).values())
        if "trigger_value" not in widget:
            self.held |= changed
        state = {"page_name": page, "widget_states": {"widgets": widgets}}
        self.socket.send(BackMsg(rerun_script=state).SerializeToString())
        self.widgets = {}
        while True:
            data = self.socket.recv(300)
            self.seen += data
            message = ForwardMsg.FromString(data)
            element = message.delta.new_element
            if (kind := element.WhichOneof("type")) in ("button", "text_input"):
                self.widgets[getattr(element, kind).label] = getattr(element, kind).id
            if (fold := message.delta.add_block.expandable).id:
                self.widgets[fold.label] = fold.id
            has_finished = message.WhichOneof("type") == "script_finished"
            if has_finished and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                return


def work(url: str, login: str, together: threading.Barrier) -> tuple[bytes, list[float]]:
    tab, seconds = Session(url, f"{login}+chemists"), []
    tab.draw("")
    example = next(key for key in tab.widgets.values() if key.endswith("example:homogeneity:0"))
    tab.draw("", id=example, trigger_value=True)
    tab.draw("homogeneity", id=tab.widgets["Data and settings"], bool_value=True)
    together.wait(300)
    for title in [*(f"{login}-saved-{n}" for n in range(SAVES)), f"{login}-draft"]:
        start = time.perf_counter()
        tab.draw("homogeneity", id=tab.widgets["Material"], string_value=title)
        if "saved" in title:
            tab.draw("homogeneity", id=tab.widgets["Save to records"], trigger_value=True)
            seconds.append(time.perf_counter() - start)
    together.wait(300)
    again = Session(url, f"{login}+chemists")
    again.draw("")
    again.draw("homogeneity")
    again.draw("homogeneity", id=again.widgets["Data and settings"], bool_value=True)
    assert f"{login}-draft".encode() in again.seen, f"The draft of {login} is lost."
    for each in (tab, again):
        each.socket.close()
    return tab.seen + again.seen, seconds


def measure(url: str) -> None:
    ours, theirs = multiprocessing.Pipe()
    hardware = multiprocessing.Process(target=instruments, args=[theirs], daemon=True)
    hardware.start()
    process.start(METHOD, acquire.Bench.from_dict(ours.recv()))
    number = answer(answer(0, "done", electrolyte_g=250), "done", acid_g=0.4)
    watcher, together = Session(url, "vera"), threading.Barrier(len(PEOPLE))
    with ThreadPoolExecutor(len(PEOPLE)) as pool:
        working = [pool.submit(work, url, login, together) for login in PEOPLE]
        while not all(each.done() for each in working):
            number = answer(number, "send", **PULSES)
            watcher.draw("titrate")
            number = answer(number, "read")
    watcher.socket.close()
    process.mailbox().stop()
    while process.is_busy():
        time.sleep(0.1)
    ours.send("done")
    points = [p for p in acquire.read_journal(process.begun()[0]).points if p.duration_s]
    errors = [abs(p.charge_C / true - 1) for p, true in zip(points, ours.recv(), strict=True)]
    done = dict(zip(PEOPLE, (each.result() for each in working), strict=True))

    stored = [
        (records.contents(entry.subject).job.get("title"), entry.identity)
        for entry in records.log()
        if entry.action == "record" and entry.identity
    ]
    wanted = [(f"{p}-saved-{n}", f"{p}@lab.example") for p in PEOPLE for n in range(SAVES)]
    is_whole = sorted(stored) == wanted and not records.check()
    report("Records under the right person", f"{len(stored)} of {len(wanted)}", "all", is_whole)
    leaks = sum(f"{b}-draft".encode() in done[a][0] for a in PEOPLE for b in PEOPLE if a != b)
    report("Drafts sent to another's session", str(leaks), "none", not leaks)
    is_shown = b"Closing this page does not affect the run" in watcher.seen
    report("A viewer sees the run", "yes" if is_shown else "no", "yes", is_shown)
    measured = f"median {statistics.median(errors):.3%}, worst of {len(errors)} {max(errors):.3%}"
    report("Error of a 3 s pulse", measured, "within 0.2 %", max(errors) < 0.002)
    seconds = statistics.median(each for _, times in done.values() for each in times)
    print(f"Evaluating and saving, ten at once: median {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, laboratory(Path(folder)) as lab:
        os.environ["METRO_HOME"] = str(lab.home)
        measure(lab.url)
