// What a link will reveal, and then the link. Each click names the run that the visitor saw.
function line({ src, name, about }) {
  const made = (tag, fields) => Object.assign(document.createElement(tag), fields);
  const words = made("div");
  words.append(made("b", { textContent: name }), made("span", { textContent: about }));
  const item = made("li");
  item.append(...(src ? [made("img", { src, alt: "" })] : []), words);
  return item;
}

async function copy(code) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    return true;
  } catch {
    // A page that is served over plain HTTP has no clipboard.
    getSelection().selectAllChildren(code);
    return document.execCommand("copy");
  }
}

function render({ data, parentElement, setTriggerValue }) {
  const part = (selector) => parentElement.querySelector(selector);
  const { run, excuse, inputs, link, withdrawable, remark } = data;
  part(".excuse").textContent = excuse;
  part(".ready").hidden = !run;
  part("ul").replaceChildren(...inputs.map(line));
  part(".unmade").hidden = Boolean(link);
  part(".made").hidden = !link;
  part("code").textContent = link;
  part("small").textContent = remark;
  part(".withdraw").hidden = !withdrawable;
  part(".copy").textContent = "Copy";
  part(".make").onclick = () => setTriggerValue("made", run);
  part(".withdraw").onclick = () => setTriggerValue("withdrawn", run);
  part(".copy").onclick = async () => {
    part(".copy").textContent = (await copy(part("code"))) ? "Copied" : "Press Ctrl+C";
  };
}
