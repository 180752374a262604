// Elements. Text from files only ever goes in as text nodes.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function press(button, isPressed) {
  button.setAttribute("aria-pressed", Boolean(isPressed));
}

export function download(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

export const rounded = (value, digits = 4) => Number(value.toPrecision(digits));
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
