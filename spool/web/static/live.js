// Keeps the parts of a page that are marked data-live up to date, and sends their forms without leaving it.

const BUSY_MS = 1000, IDLE_MS = 3000, PATIENCE_MS = 20000, NOTICE_MS = 8000;
let version = "", timer = 0, noticeTimer = 0, latest = 0;

export function notify(text, isProblem = true) {
  const notice = document.getElementById("notice");
  notice.textContent = text;
  notice.className = isProblem ? "bad" : "good";
  notice.hidden = !text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.hidden = true, isProblem ? 2 * NOTICE_MS : NOTICE_MS);
}

// A node is kept only for what it stood for before, so that a click never meets another job or another action.
function identity(node) {
  return [node.nodeName, node.getAttribute?.("id"), node.getAttribute?.("action"), node.classList?.[0]].join();
}

// Changes only what differs, which keeps the focus, a half-typed PIN and the pictures that have loaded.
function morph(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of shown.getAttributeNames()) if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  for (const {name, value} of fresh.attributes) if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  if (shown.nodeName === "NOSCRIPT") return;
  const spare = [...shown.childNodes];
  const wanted = [...fresh.childNodes].map(node => {
    const at = spare.findIndex(old => identity(old) === identity(node));
    if (at < 0) return node;
    const [old] = spare.splice(at, 1);
    morph(old, node);
    return old;
  });
  spare.forEach(node => node.remove());
  let next = shown.firstChild;
  for (const node of wanted) {
    while (next && next !== node && next.nodeType === Node.TEXT_NODE && node.parentNode === shown) next = next.nextSibling;
    if (node === next) next = next.nextSibling;
    else shown.insertBefore(node, next);
  }
}

export async function refresh() {
  clearTimeout(timer);
  const parts = document.querySelectorAll("[data-live]"), turn = ++latest;
  if (!parts.length || document.hidden) return;  // a printer that nobody looks at may sleep
  let isThere = false;
  try {
    const headers = version ? {"If-None-Match": version} : {};
    const response = await fetch(location.href, {headers, cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS)});
    const text = await response.text();
    if (turn !== latest) return;
    if (response.status === 200) {
      const page = new DOMParser().parseFromString(text, "text/html");
      version = response.headers.get("ETag");
      for (const part of parts) {
        const fresh = page.getElementById(part.id);
        if (fresh) morph(part, fresh);
      }
    }
    isThere = response.status < 500;
  } catch {
    if (turn !== latest) return;
  }
  document.getElementById("away").hidden = isThere;
  timer = setTimeout(refresh, isThere && document.querySelector("[data-live] .state.busy") ? BUSY_MS : IDLE_MS);
}

document.addEventListener("submit", async event => {
  const form = event.target;
  if (!("action" in form.dataset)) return;
  event.preventDefault();
  if (form.inert || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  form.inert = true;
  notify("");
  try {
    const body = new URLSearchParams(new FormData(form));
    const response = await fetch(form.action, {method: "POST", body, headers: {Accept: "application/json"}});
    const landing = new URL(response.url).pathname;
    if (!response.ok) notify((await response.json()).error);
    else if (landing.startsWith("/jobs/") && landing !== location.pathname) return location.assign(landing);
  } catch {
    notify("The spooler did not answer, so that may not have been done.");
  }
  form.reset();
  await refresh();
  form.inert = false;
});

document.addEventListener("visibilitychange", refresh);
document.querySelector("img.preview")?.addEventListener("load", refresh);  // its count of sheets is known by then
timer = setTimeout(refresh, BUSY_MS);
