// The upload page. Whatever comes from a reader's file is shown as text, or inside the report's
// frame, where no script may run.
const setup = JSON.parse(document.getElementById("setup").textContent);
const $ = (selector) => document.querySelector(selector);
const TYPES = { html: "text/html", csv: "text/csv", json: "application/json", zip: "application/zip" };
let worker, ready, running;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function status(text, share) {
  $("#status").textContent = text;
  $("progress").hidden = share === null;
  if (share) $("progress").value = share;
  else $("progress").removeAttribute("value");
}

function rest() {
  running = false;
  $("#halt").hidden = true;
  $("#go").disabled = Boolean(chosen()?.unable);
  status("", null);
}

function complain(message, details) {
  // A message names a setting between backticks.
  const paragraphs = message.split("\n").map((line) => element("p", {}, ...line.split("`").map(
    (part, i) => (i % 2 ? element("code", {}, part) : part))));
  $("#problem").replaceChildren(...paragraphs);
  if (details) {
    $("#problem").append(element("details", {}, element("summary", {}, "Details"), element("pre", {}, details)));
  }
  $("#problem").hidden = false;
  if (/`|parameter/.test(message)) $("#more").open = true;
  $("#problem").scrollIntoView({ block: "nearest" });
}

function dismiss() {
  worker?.terminate();
  worker = ready = null;
  rest();
}

function startPython() {
  const whole = (address) => new URL(address, location).href;
  const fail = (details, started) => {
    dismiss();
    complain(started
      ? "Python stopped, most often for lack of memory. Try a shorter recording."
      : "Python could not be loaded. Check the connection, and press the button to try again.", details);
  };
  worker = new Worker("upload-worker.js", { type: "module" });
  worker.onerror = (event) => fail(event.message, false);
  worker.onmessage = ({ data }) => {
    if ("loading" in data) status("Loading Python, about 50 MB. Your browser keeps it for next time.", data.loading);
    else if (data.ready) {
      ready = true;
      if (running) status("Reading your file…");
      else status("Python is ready.", null);
    } else if (data.step) status(`Working: ${data.step}`);
    else if (data.broken) fail(data.broken, data.started);
    else if (data.result) {
      rest();
      if (data.result.error) complain(data.result.error, data.result.details);
      else show(data.result.files);
    }
  };
  worker.postMessage({
    address: whole(setup.python),
    packages: setup.packages.map((name) => (name.endsWith(".whl") ? whole(name) : name)),
  });
}

function show(files) {
  for (const link of document.querySelectorAll("#downloads a")) URL.revokeObjectURL(link.href);
  const labels = { "report.html": "The report", "results.zip": "Everything, as a zip file" };
  const tables = Object.keys(files).filter((name) => /\.(csv|edf)$/.test(name));
  $("#downloads").replaceChildren(...["report.html", ...tables, "results.zip"].map((name) => {
    const href = URL.createObjectURL(new Blob([files[name]], { type: TYPES[name.split(".").pop()] }));
    return element("li", {}, element("a", { href, download: name }, labels[name] ?? name));
  }));
  $("#result").hidden = false;
  $("iframe").onload = () => {
    const fit = () => { $("iframe").style.height = `${page.offsetHeight + 4}px`; };
    const page = $("iframe").contentDocument.documentElement;
    new ResizeObserver(fit).observe(page);
    fit();
    $("#result").scrollIntoView();
  };
  $("iframe").srcdoc = new TextDecoder().decode(files["report.html"]);
}

function chosen() {
  return setup.studies.find((study) => study.name === $("#study").value);
}

function field({ name, meaning, default: usual, choices }) {
  let input = element("input", { type: "text", name, placeholder: usual ?? "" });
  if (typeof usual === "boolean") input = element("input", { type: "checkbox", name, defaultChecked: usual });
  if (choices) {
    input = element("select", { name }, ...choices.map((choice) => new Option(choice, choice, choice === usual, choice === usual)));
  }
  return element("label", {}, element("code", {}, name), input, element("span", {}, meaning));
}

function settings() {
  const given = {};
  for (const input of document.querySelectorAll("#settings [name]")) {
    const value = input.type === "checkbox" ? String(input.checked) : input.value.trim();
    if (value) given[input.name] = value;
  }
  return given;
}

$("#study").onchange = () => {
  const study = chosen();
  const kept = settings();
  $("#settings").replaceChildren(...(study?.settings ?? []).map(field));
  for (const name of ["channel", "fs", "start", "stop"]) { // these belong to the file
    const input = $(`#settings [name="${name}"]`);
    if (input) input.value = kept[name] ?? "";
  }
  $("#more").hidden = !study || Boolean(study.unable);
  $("#go").disabled = Boolean(running || study?.unable);
  $("#about").replaceChildren();
  if (study?.unable) $("#about").append(`This study needs a full installation: ${study.unable}. `);
  if (study) {
    const chapter = element("a", { href: `../notebooks/${study.name}.html`, target: "_blank" }, study.title);
    $("#about").append("The chapter ", chapter, " explains it.");
  }
};

$("form").onsubmit = (event) => {
  event.preventDefault();
  running = $("#go").disabled = $("#problem").hidden = $("#result").hidden = true;
  $("#halt").hidden = false;
  if (!worker) startPython();
  if (ready) status("Reading your file…");
  worker.postMessage({ study: chosen().name, files: [...$("#file").files], settings: settings() });
};
$("#halt").onclick = dismiss;

// A file that misses the box would otherwise replace the page.
document.ondragover = (event) => { event.preventDefault(); $("#drop").classList.add("over"); };
document.ondragleave = () => $("#drop").classList.remove("over");
document.ondrop = (event) => {
  event.preventDefault();
  $("#drop").classList.remove("over");
  if (event.dataTransfer.files.length) $("#file").files = event.dataTransfer.files;
};

for (const [label, studies] of Map.groupBy(setup.studies, (study) => study.signal)) {
  $("#study").append(element("optgroup", { label }, ...studies.map((study) => new Option(study.gives, study.name))));
}
$("#study").value = new URLSearchParams(location.search).get("study") ?? "";
$("#study").onchange();
startPython();
