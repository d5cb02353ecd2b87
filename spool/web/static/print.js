// The print form: files by drag and drop, a preview that follows the options, and sending without leaving the page.

import {notify, refresh} from "./live.js";

const TYPING_MS = 350;
const form = document.querySelector("form.print"), part = selector => form.querySelector(selector);
const chooser = form.elements.document, picture = part(".paper img"), printButton = part(".send button");
let files = [], shown = null, side = 1, sides = 1;
let draft = {file: null, name: ""}, isDrawing = false, isStale = false, typingTimer = 0;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The token stays first and the documents come last, as the spooler wants them.
function formWith(documents, more = {}) {
  const data = new FormData(form);
  data.delete("document");
  for (const [name, value] of Object.entries(more)) data.set(name, value);
  for (const file of documents) data.append("document", file);
  return data;
}

function setFiles(chosen, toShow = shown) {
  const before = shown;
  files = chosen;
  shown = files.includes(toShow) ? toShow : files[0] ?? null;
  part(".files").replaceChildren(...files.map(file => element("li", {className: file === shown ? "shown" : ""},
    element("button", {type: "button", className: "name", onclick: () => setFiles(files, file)}, file.name),
    element("button", {type: "button", ariaLabel: `Remove ${file.name}`, onclick: () => setFiles(files.filter(each => each !== file))}, "×"),
  )));
  printButton.textContent = files.length > 1 ? `Print ${files.length} files` : "Print";
  form.classList.toggle("has-files", Boolean(shown));
  part(".sheet").hidden = !shown;
  if (shown !== before) {
    side = 1;
    show({});
    draw();
  }
}

function add(more) {
  if (!more.length) return;
  if (matchMedia("(min-width: 44rem)").matches) part(".common").open = true;
  setFiles([...files, ...more], more[0]);
}

function show(answer) {
  picture.hidden = !answer.picture;
  if (answer.picture) picture.src = answer.picture;
  [side, sides] = answer.picture ? [answer.side, answer.sides] : [side, 1];
  part(".pager").hidden = sides < 2;
  part(".pager span").textContent = `${side} of ${sides}`;
  part("[data-step='-1']").disabled = side <= 1;
  part("[data-step='1']").disabled = side >= sides;
  const lines = [["problem", answer.refusal ?? answer.error], ["quiet", answer.problem], ["extent", answer.extent],
                 ...(answer.warnings ?? []).map(text => ["warning", text])];
  part(".about").replaceChildren(...lines.filter(([, text]) => text).map(([className, text]) => element("p", {className}, text)));
}

// One request at a time. What changes meanwhile is drawn next, and only the last answer is shown.
async function draw() {
  isStale = true;
  if (isDrawing) return;
  isDrawing = true;
  part(".sheet").ariaBusy = "true";
  while (isStale && shown) {
    isStale = false;
    const file = shown, isThere = draft.file === file;
    try {
      const body = formWith(isThere ? [] : [file], {side, draft: draft.name, pin: ""});
      const response = await fetch(form.dataset.preview, {method: "POST", body, headers: {Accept: "application/json"}});
      const answer = await response.json();
      draft = answer.draft ? {file, name: answer.draft} : {file: null, name: ""};
      isStale ||= isThere && response.status === 404;
      if (!isStale) show(answer);
    } catch {
      if (!isStale) show({problem: "No preview: the file could not be sent to the spooler."});
    }
  }
  isDrawing = false;
  part(".sheet").ariaBusy = "false";
}

function print() {
  const request = new XMLHttpRequest(), bar = part(".send progress"), sent = files;
  request.open("POST", form.action);
  request.setRequestHeader("Accept", "application/json");
  request.responseType = "json";
  request.upload.onprogress = event => bar.value = event.loaded / event.total;
  request.onloadend = () => {
    [bar.hidden, printButton.disabled] = [true, false];
    const jobs = request.response?.jobs;
    if (!jobs) return notify(request.response?.error ?? "The spooler did not answer. Look at the jobs before you print again.");
    draft = {file: null, name: ""};
    setFiles(files.filter(file => !sent.includes(file)));
    // These belong to one document. The other options stay for the next.
    for (const name of ["pages", "password", "pin"]) form.elements[name].value = "";
    form.elements.copies.value = 1;
    part(".common").open = false;
    notify(jobs.length > 1 ? `Jobs ${jobs[0]} to ${jobs.at(-1)} are in the queue.` : `Job ${jobs[0]} is in the queue.`, false);
    refresh();
  };
  [bar.value, bar.hidden, printButton.disabled] = [0, false, true];
  request.send(formWith(sent));
}

form.addEventListener("submit", event => {
  event.preventDefault();
  if (files.length) print();
  else chooser.click();
});
form.addEventListener("input", ({target}) => {
  if (["document", "pin", "hold"].includes(target.name)) return;
  clearTimeout(typingTimer);
  part(".sheet").ariaBusy = "true";
  typingTimer = setTimeout(draw, target.matches("select, [type=checkbox]") ? 0 : TYPING_MS);
});
for (const button of form.querySelectorAll("[data-step]")) {
  button.addEventListener("click", () => {
    side = Math.min(Math.max(side + Number(button.dataset.step), 1), sides);
    draw();
  });
}
chooser.addEventListener("change", () => {
  add([...chooser.files]);
  chooser.value = "";
});

// A file dropped beside the box would otherwise replace the page.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, event => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    part(".drop").classList.toggle("over", name === "dragover");
    if (name === "drop") add([...event.dataTransfer.files]);
  });
}

form.classList.add("scripted");
part(".hint").hidden = chooser.required = false;
add([...chooser.files]);
