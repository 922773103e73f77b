"""``metro serve`` itself, with a real OpenID provider."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.responses import Response
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from metro_app import records
from metro_app.server.gate import Gate
from tests.records import work
from tests.server.laboratory import PEOPLE, SECRET, client, configure, signed_in

HTTPS = {"url": "https://metro.lab.example"}
ROUTES = [
    ("GET", "/"),
    ("GET", "/records"),
    ("GET", "/favicon.png"),
    ("GET", "/media/0.pdf"),
    ("GET", "/_stcore/metrics"),
    ("GET", "/_stcore/host-config"),
    ("PUT", "/_stcore/upload_file/a/b"),
    ("DELETE", "/_stcore/upload_file/a/b"),
]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"provider": None}, "provider"),
        ({"provider": {"issuer": "http://id.lab.example", "client_id": "m"}}, "https://"),
        ({"provider": {"issuer": "https://i", "client_id": "m", "client_secret": SECRET}}, "keep"),
        ({"address": "0.0.0.0"}, "needs tls"),
        ({"address": "0.0.0.0", "tls_proxy": True}, "need an https url"),
        ({"url": "http://metro.lab.example"}, "https://"),
        (HTTPS | {"tls_certificate": "a.pem", "tls_key": "b.pem"}, "cannot be used"),
        ({"people": {"ana@lab.example": ["chief"]}}, "administrator"),
        ({"format": "metro-server 2"}, "newer"),
    ],
)
def test_an_unsafe_configuration_is_refused(cli, tmp_path, monkeypatch, changes, cause):
    monkeypatch.setenv("METRO_CLIENT_SECRET", SECRET)
    done = cli("serve", configure(tmp_path / "server.toml", **changes), "--check")
    assert done.exit_code == 2
    assert cause in done.stderr.lower() and SECRET not in done.stderr


def test_a_declared_proxy_is_accepted_once_there_is_a_secret(cli, tmp_path, monkeypatch):
    file = configure(tmp_path / "server.toml", address="0.0.0.0", tls_proxy=True, **HTTPS)
    assert "client secret" in cli("serve", file, "--check").stderr
    monkeypatch.setenv("METRO_CLIENT_SECRET", SECRET)
    assert cli("serve", file, "--check").exit_code == 0


def test_under_https_every_cookie_is_marked_secure(desk):
    response, sent = Response(), []
    response.set_cookie("one", "1")
    response.set_cookie("two", "2", secure=True)

    async def send(message):
        sent.extend(value for name, value in message.get("headers", ()) if name == b"set-cookie")

    scope = {"type": "http", "path": "/auth/login", "headers": []}
    with ThreadPoolExecutor() as pool:  # Playwright may hold this thread's event loop
        pool.submit(asyncio.run, Gate(response, desk.sessions, True)(scope, None, send)).result()
    assert [each.count(b"; Secure") for each in sent] == [1, 1]


def socket_opens(lab, cookies):
    header = {"Cookie": "; ".join(f"{each.name}={each.value}" for each in cookies.jar)}
    address = f"ws{lab.url[4:]}/_stcore/stream"
    try:
        with connect(address, origin=lab.url, additional_headers=header, proxy=None):
            return True
    except InvalidStatus:
        return False


@pytest.mark.parametrize(("login", "status"), [(None, 401), ("stranger", 403), ("ana!", 403)])
def test_no_route_answers_without_a_session_and_a_role(lab, login, status):
    with client(lab.url, login) as browser:
        assert {browser.request(*route).status_code for route in ROUTES} == {status}
        assert not socket_opens(lab, browser.cookies)


def test_a_cookie_is_worth_nothing_after_signing_out_and_no_secret_is_kept(lab):
    with client(lab.url, "gil+chemists") as browser, client(lab.url) as other_tab:
        other_tab.cookies.update(browser.cookies)
        assert other_tab.get("/").status_code == 200 and socket_opens(lab, other_tab.cookies)
        cookie = browser.cookies["_streamlit_user"]
        browser.get("/auth/logout")
        assert other_tab.get("/").status_code == 401 and not socket_opens(lab, other_tab.cookies)
    kept = b"".join(p.read_bytes() for p in (lab.log, *lab.home.rglob("*")) if p.is_file())
    assert b"gil@lab.example" in kept
    assert SECRET.encode() not in kept and cookie.encode() not in kept


def test_an_analyst_prepares_and_only_an_approver_approves(chromium, lab, tmp_path, monkeypatch):
    (job := tmp_path / "draft.json").write_text(work.draft().job.to_json(), "utf-8")
    with signed_in(chromium, lab.url, tmp_path, "ana") as ana:
        ana.go("Certificate")
        ana.upload(job)
        ana.click("Issue")
        assert not ana.page.get_by_text("Issue it now").count()
        ana.click("Send for approval")
        ana.sees("Waiting for another person")
        ana.click("Approve and issue")
        ana.sees("You may not approve")
        ana.screenshot(tmp_path / "analyst.png", 1300)

        with signed_in(chromium, lab.url, tmp_path, "paul") as paul:
            paul.go("Records")
            assert paul.download("Draft PDF").read_bytes().startswith(b"%PDF")
            paul.click("Read it here")
            paul.screenshot(tmp_path / "approver.png", 1800)
            paul.click("Approve and issue")
            paul.sees("Issued as CRM-0001")
            paul.sees("Paul Example (paul@lab.example)")
            paul.page.get_by_text("Sign out").filter(visible=True).first.click()
            paul.page.get_by_role("link", name="Sign in").wait_for()

        lab.change(people={each: roles for each, roles in PEOPLE.items() if "ana" not in each})
        try:
            ana.click("Approve and issue")
            ana.sees("You have no role here")
            assert "RM 101" not in ana.text()
        finally:
            lab.change()

    monkeypatch.setenv("METRO_HOME", str(lab.home))
    assert records.contents(records.certificate("CRM-0001").number).job["approver_name"] == (
        "Paul Example"
    )
    events = {(each.action, each.identity.partition("@")[0]) for each in records.log()}
    assert events >= {("sign-in", "ana"), ("preparation", "ana"), ("refusal", "ana"),
                      ("approval", "paul"), ("sign-out", "paul"), ("roles", "server")}  # fmt: skip
    assert not records.check()
