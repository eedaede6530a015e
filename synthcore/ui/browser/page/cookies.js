// Streamlit itself cannot set a cookie.
function keepCookies(cookies) {
  const secure = location.protocol === "https:" ? "; secure" : "";
  for (const [name, value] of Object.entries(cookies)) {
    document.cookie = `${name}=${value}; max-age=${365 * 24 * 3600}; path=/; samesite=lax${secure}`;
  }
}
