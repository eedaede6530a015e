// Streamlit itself cannot set a cookie. This is no component, since those may load after the links
// and uploaders that need the cookies.
for (const [name, value] of Object.entries(COOKIES)) {
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${name}=${value}; max-age=${365 * 24 * 3600}; path=/; samesite=lax${secure}`;
}
