"""Who gets in. Every server here listens on loopback; foreign names are only header text."""

import socket
from urllib.parse import urlsplit

import pytest

from pistonlab import InputError
from pistonlab.web.access import access_for
from tests.support.site import Site, ask, serve

TOKEN = "a-token-of-the-test_1"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as site:
        site.hurry()
        yield site


def statuses(site, url, headers):
    """Of every route, and of one that does not exist. Each POST would act if it got through."""
    body = {"label": "", "pieces": [], "trim": "", "pressure": "100"}
    routes = [(route.path, "POST" in route.methods) for route in site.app.routes]
    assert len(routes) > 15
    return {
        ask(url, path, body if posts else None, headers).status
        for path, posts in [*routes, ("/nowhere", False)]
    }


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "other.example:{port}", "Origin": "http://other.example:{port}"},
        {"Host": "localhost.other.example:{port}"},
        {"Host": "other.example@localhost:{port}"},
        {"Host": "localhost:{port}@other.example"},
        {"Host": "other.example", "X-Forwarded-Host": "localhost"},
        {"Host": ""},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:{port}.other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://other.example", **UPGRADE},
        {"Host": "other.example", **UPGRADE},
    ],
)
def test_a_foreign_host_or_origin_is_refused_on_every_route(site, headers):
    port = urlsplit(site.url).port
    filled = {name: value.format(port=port) for name, value in headers.items()}
    assert statuses(site, site.url, filled) == {403}
    assert not site.recorder.marks
    assert site.recorder.last_load[0] == ["5kg-1", "2kg-1"]


@pytest.mark.parametrize("host", ["localhost:8186", "LOCALHOST", "127.0.0.1:9000", "[::1]:8186"])
def test_loopback_names_are_let_in_with_any_port_as_through_a_tunnel(site, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert site.ask("/api/live", headers=headers).status == 200


def test_no_socket_is_ever_opened(site):
    assert site.ask("/api/live", headers=UPGRADE).status != 101


def test_another_site_may_link_to_the_page_but_not_use_its_routes(site):
    headers = {"Sec-Fetch-Site": "cross-site"}
    assert site.ask("/api/live", headers=headers).status == 403
    page = site.ask("/", headers=headers)
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert (
        site.ask("/api/point", b'{"label": ""}', headers={"Content-Type": "text/plain"}).status
        == 415
    )


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "localhost", "::1", "[::1]"])
def test_loopback_needs_no_token(host):
    assert access_for(host).token is None


@pytest.mark.parametrize(
    "host", ["0.0.0.0", "::", "0", "192.0.2.7", "lab.example", "localhost.example"]
)
def test_any_other_address_gets_a_token_of_its_own(host):
    first, second = access_for(host), access_for(host)
    assert len(first.token) >= 22
    assert first.token != second.token
    assert first.url(8186).endswith(f":8186/?token={first.token}")


@pytest.mark.parametrize("token", ["", "short", "sixteen letters or more;"])
def test_a_weak_token_is_refused(token):
    with pytest.raises(InputError, match="PISTONLAB_TOKEN"):
        access_for("0.0.0.0", token)


def test_under_the_rules_for_another_address_every_route_needs_the_token(site):
    with serve(site.app, access_for("192.0.2.7", TOKEN)) as url:
        name = f"pistonlab-{urlsplit(url).port}"
        for cookie in ("", f"{name}=", f"{name}={TOKEN}x", f"{name}=é"):
            assert statuses(site, url, {"Cookie": cookie}) == {403}
        assert ask(url, f"/?token={TOKEN[:-1]}").status == 403

        entry = ask(url, f"/?token={TOKEN}")
        assert (entry.status, entry.headers["Location"]) == (303, "/")
        assert "httponly" in entry.headers["Set-Cookie"].lower()
        cookie = {"Cookie": entry.headers["Set-Cookie"].partition(";")[0]}
        for host in ("192.0.2.7:8186", socket.gethostname()):
            assert ask(url, "/api/live", headers=cookie | {"Host": host}).status == 200
        # The token does not excuse a foreign source.
        assert statuses(site, url, cookie | {"Host": "other.example"}) == {403}
        assert statuses(site, url, cookie | {"Origin": "http://other.example"}) == {403}


@pytest.mark.parametrize("path", ["/static/../app.py", "/static/%2e%2e/app.py", "/static/"])
def test_only_the_pages_own_files_are_served(site, path):
    assert site.ask(path).status == 404
