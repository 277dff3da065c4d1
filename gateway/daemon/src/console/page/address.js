// The page's address, which holds all that the reader has chosen: `#calls?number=2400&call=3/1207`.

export function current() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  return { view, choices: Object.fromEntries(new URLSearchParams(query)) };
}

export function queryOf(choices) {
  const given = Object.entries(choices).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given)}`.replaceAll("%2F", "/") : "";
}

export const addressOf = (view, choices = {}) => `#${view}${queryOf(choices)}`;

// Shows an address, even if it is the present one. Unlike the browser's own way, it keeps the focus.
export function go(address, { replace = address === location.hash } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", address);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

// Has a form put its fields into the address.
export function bindForm(form, view, before = () => {}) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    before();
    go(addressOf(view, Object.fromEntries(new FormData(form))));
  });
}

export function fillForm(form, choices) {
  for (const field of form.elements) {
    if (field.name) field.value = choices[field.name] ?? "";
  }
}
