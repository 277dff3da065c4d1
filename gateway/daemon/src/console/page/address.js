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

// Has a form put its fields into the address, and show that even if it is the same as before.
export function bindForm(form, view, before = () => {}) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    before();
    const address = addressOf(view, Object.fromEntries(new FormData(form)));
    if (address === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
    else location.assign(address);
  });
}

export function fillForm(form, choices) {
  for (const field of form.elements) {
    if (field.name) field.value = choices[field.name] ?? "";
  }
}
