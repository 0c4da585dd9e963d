"""Who may use the page: this machine's own browser, or whoever has the token."""

import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from ..addresses import Address

TOKEN_VARIABLE = "RISPOSTA_WEB_TOKEN"

_COOKIE = "risposta-token"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Guard:
    """Checks each request's host, origin and token."""

    def __init__(self, address: Address, token: str) -> None:
        self.token = token or ("" if address.is_loopback else secrets.token_urlsafe(12))
        self._loopback = address.is_loopback
        machine = socket.gethostname().lower()
        self._names = {"localhost"}
        if not self._loopback:
            self._names |= {address.host.lower(), machine, f"{machine}.local"}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        # Another site can point its own name at this machine, or call it from its own page.
        if not self._is_our_name(host):
            raise web.HTTPForbidden(text="Open the page by this machine's address or name.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            raise web.HTTPForbidden(text="Only Risposta's own page may use this address.")
        cookie = f"{_COOKIE}-{host.rpartition(':')[2]}"
        offered = request.query.get("token") or request.cookies.get(cookie, "")
        if self.token and not secrets.compare_digest(
            offered.encode(errors="replace"), self.token.encode()
        ):
            raise web.HTTPUnauthorized(
                text="Add ?token= to the address, with the token that Risposta printed, "
                f"or the one in {TOKEN_VARIABLE}."
            )
        response = await handler(request)
        if not response.prepared:
            response.headers.update(_HEADERS)
            if self.token and "token" in request.query:
                response.set_cookie(cookie, self.token, httponly=True, samesite="Strict")
        return response

    def _is_our_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return (
                name in self._names or ipaddress.ip_address(name).is_loopback or not self._loopback
            )
        except ValueError:
            return False
