// Building the page. Whatever comes from the gateway goes into it as text, never as markup.

export const byId = (id) => document.getElementById(id);

const isPresent = (value) => value !== null && value !== undefined && value !== false;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (isPresent(value)) node.setAttribute(name, value);
  }
  node.append(...children.filter(isPresent));
  return node;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// A node with a `data-key` stands for one thing, and is never made to stand for another.
const isSame = (old, fresh) => old.nodeName === fresh.nodeName && old.dataset?.key === fresh.dataset?.key;

function amend(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  update(old, [...fresh.childNodes]);
}

// Amends the nodes that are there, so that focus, selections and clicks survive a refresh.
function update(parent, children) {
  const keys = new Set(children.map((child) => child.dataset?.key));
  for (const old of [...parent.children]) {
    if (old.dataset.key && !keys.has(old.dataset.key)) old.remove();
  }
  let old = parent.firstChild;
  for (const child of children) {
    if (old && isSame(old, child)) {
      amend(old, child);
      old = old.nextSibling;
    } else {
      parent.insertBefore(child, old);
    }
  }
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

export const show = (id, ...children) =>
  update(byId(id), children.filter(isPresent).map((child) => (child instanceof Node ? child : new Text(child))));

export const span = (style, ...children) => html("span", { class: style }, ...children);
export const link = (href, ...children) => html("a", { href }, ...children);

// The entries of a description list, each a term and its value.
export const terms = (entries) =>
  entries.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value)));

// A column is a heading, what makes its cell of an item, and perhaps a class. Each cell carries its
// heading, since a telephone shows a row as a card.
export function table(id, columns, items, { empty = "None.", attributes = () => ({}) } = {}) {
  if (items.length === 0) return show(id, html("caption", {}, empty));
  const head = columns.map(([heading, , style]) => html("th", { class: style, scope: "col" }, heading));
  const cells = (item) =>
    columns.map(([heading, cell, style]) => html("td", { class: style, "data-label": heading }, cell(item) ?? "–"));
  const rows = items.map((item) => html("tr", attributes(item), ...cells(item)));
  show(id, html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...rows));
}
