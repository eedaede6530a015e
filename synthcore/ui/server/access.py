"""Who a browser is, and whether it may come in. The pages and the routes ask the same rules.

A browser is known by a random token in a cookie, of which we keep a hash.
"""

import hashlib
import hmac
import json
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache

from starlette.requests import HTTPConnection
from streamlit.auth_util import get_cookie_with_chunks
from streamlit.web.server.server_util import get_cookie_secret
from streamlit.web.server.starlette.starlette_app_utils import decode_signed_value
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
from streamlit.web.server.starlette.starlette_websocket import gather_user_info

from synthcore.core.errors import InputError
from synthcore.core.settings import password, settings

TOKEN_COOKIE, PROOF_COOKIE = "synthcore_visitor", "synthcore_pass"


def is_token(text: str) -> bool:
    return re.fullmatch(r"[0-9a-f]{32}", text) is not None


def owner_of(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()[:32]


def proof(password: str, token: str) -> str:
    """Return what shows that a browser gave the password. A new password voids all proofs."""
    return hmac.new(_key(password), token.encode(), "sha256").hexdigest()


def same(a: str, b: str) -> bool:
    return hmac.compare_digest(a.encode(errors="replace"), b.encode(errors="replace"))


def is_allowed(user: Mapping[str, object]) -> bool:
    """Tell whether an account that has logged in may use the studio."""
    patterns = settings().allowed_emails.lower().replace(",", " ").split()
    # Some providers let anybody claim any address, and then say nothing of having verified it.
    verified = str(user.get("email_verified", settings().trust_emails)).lower() == "true"
    email = str(user.get("email", "")).lower()
    return not patterns or (verified and any(fnmatchcase(email, each) for each in patterns))


def admits(request: HTTPConnection) -> bool:
    """Tell whether a request comes from a browser that has passed the gate."""
    if settings().login and not ((user := _user(request)).get("is_logged_in") and is_allowed(user)):
        return False
    try:
        if (secret := password()) is None:
            return True
    except InputError:
        return False
    token, given = (request.cookies.get(name, "") for name in (TOKEN_COOKIE, PROOF_COOKIE))
    return is_token(token) and same(given, proof(secret, token))


def _user(request: HTTPConnection) -> dict[str, object]:
    """Return what `st.user` would hold. Streamlit reads its login cookie for websockets only."""

    def signed(name: str) -> bytes | None:
        value = request.cookies.get(name)
        return decode_signed_value(get_cookie_secret(), name, value) if value else None

    cookie = get_cookie_with_chunks(signed, USER_COOKIE_NAME)
    return {**json.loads(cookie or "{}"), **gather_user_info(request.headers)}


@cache
def _key(password: str) -> bytes:
    """Slow to derive, so that a stolen cookie is no cheap way to guess the password."""
    return hashlib.pbkdf2_hmac("sha256", password.encode(), b"synthcore gate", 200_000)
