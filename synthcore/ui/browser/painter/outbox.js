// Edits live here until the server has confirmed them, and all of those go with every message. So
// none is lost when Streamlit drops or merges messages, or mounts the canvas anew.
class Outbox {
  sender = Math.random().toString(36).slice(2);
  edits = [];
  count = 0;
  tries = 0;

  add(edit) {
    this.edits.push({ ...edit, number: ++this.count });
  }

  confirm({ sender, number }) {
    if (sender === this.sender) this.edits = this.edits.filter((edit) => edit.number > number);
  }

  // Send, and again after ever longer for as long as `unanswered()` holds.
  send(post, view, unanswered, patience = 3000) {
    clearTimeout(this.timer);
    post({ sender: this.sender, edits: [...this.edits], view: view(), attempt: ++this.tries });
    this.timer = setTimeout(() => {
      if (unanswered()) this.send(post, view, unanswered, Math.min(2 * patience, 30000));
    }, patience);
  }
}
