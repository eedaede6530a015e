from playwright.sync_api import expect

from synthcore.assets.textures import sample_texture
from synthcore.media.writing import encode_image
from tests.browser.studio import settled, upload

# While `window.held` is a list, the server's messages wait in it.
HOLD = """
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", (event) => {
      if (!window.held) return;
      event.stopImmediatePropagation();
      held.push(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
    });
  }
};
window.release = (messages = held) => { held = null; messages.forEach((deliver) => deliver()); };
"""


def test_an_upload_survives_a_click_made_before_the_server_has_answered(visit, server):
    page = visit("about:blank")
    page.add_init_script(HOLD)
    page.goto(f"{server.url}/texture?width=32&height=32&steps=1")
    settled(page)
    example = encode_image(sample_texture("Grass").pixels[:40, :56])
    page.route("**/upload_file/**", lambda put: (page.evaluate("window.held = []"), put.fallback()))
    upload(page, "mine.png", example, "Your example")
    page.wait_for_function("() => window.held?.length > 50")
    page.wait_for_timeout(1000)
    page.get_by_text("Seamless tile").click()
    page.wait_for_timeout(1000)
    page.evaluate("release()")
    expect(page.get_by_text("Seamless tile hides the seams")).to_be_visible()
    settled(page)
    assert page.get_by_alt_text("Example", exact=True).evaluate("e => e.naturalWidth") == 56
