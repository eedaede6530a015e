// The server sends a page as a trickle of elements, and Streamlit redraws all of it after each few.
// Handing them over together spares the browser some of those redraws.
function gatherMessages(quiet = 20, longest = 100) {
  window.WebSocket = class extends WebSocket {
    #held = [];
    #since = 0;
    #timer;
    #passing = false;

    constructor(...given) {
      super(...given);
      this.addEventListener("message", (event) => this.#passing || this.#hold(event));
      this.addEventListener("close", () => this.#pass());
    }

    #hold(event) {
      event.stopImmediatePropagation();
      if (this.#held.push(event.data) === 1) this.#since = performance.now();
      const left = this.#since + longest - performance.now();
      clearTimeout(this.#timer);
      // A hidden tab's timers are slow, and it has nothing to draw.
      if (document.hidden) this.#pass();
      else this.#timer = setTimeout(() => this.#pass(), Math.min(quiet, left));
    }

    #pass() {
      const held = this.#held.splice(0);
      this.#passing = true;
      for (const data of held) this.dispatchEvent(new MessageEvent("message", { data }));
      this.#passing = false;
    }
  };
}
