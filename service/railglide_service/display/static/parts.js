// Puts things on the page. All text goes in as text, never as markup.

const LEAST_PX = 12; // smaller text cannot be read on a phone at arm's length
const SHRINK = 0.93;

export const part = (id) => document.getElementById(id);

export function put(id, text) {
  if (part(id).textContent !== String(text)) part(id).textContent = text;
}

export function putShare(id, share) {
  part(id).hidden = share === null;
  part(id).style.setProperty("--share", `${100 * Math.min(Math.max(share, 0), 1)}%`);
}

export function putAction(id, shape, action) {
  if (part(id).dataset.action === action) return;
  part(id).dataset.action = action;
  part(shape).setAttribute("href", `#shape-${action}`);
}

// Words differ in length with the language and the font, so those marked `fit` shrink to their room.
const fitted = new WeakMap();

export function fitText() {
  for (const text of document.querySelectorAll(".fit")) {
    const setting = () => `${innerWidth} ${innerHeight} ${text.clientWidth} ${text.textContent}`;
    if (fitted.get(text) === setting()) continue;
    text.style.fontSize = "";
    let size = parseFloat(getComputedStyle(text).fontSize);
    while (text.scrollWidth > text.clientWidth && size > LEAST_PX) {
      size = Math.max(size * SHRINK, LEAST_PX);
      text.style.fontSize = `${size}px`;
    }
    fitted.set(text, setting());
  }
}
