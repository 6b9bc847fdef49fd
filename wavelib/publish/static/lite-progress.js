// A line under JupyterLite that says what Python is doing. With "run" in the address, the notebook
// that the address names also runs from top to bottom, as "Run this chapter" promises.
const asked = new URLSearchParams(location.search);
let toRun = asked.has("run") ? asked.get("path") : null;

const bar = document.createElement("progress");
const words = document.createElement("span");
const line = Object.assign(document.createElement("div"), { id: "wavelib-progress", role: "status" });
line.style.cssText = `position: fixed; z-index: 10000; left: 50%; bottom: 2.5em; translate: -50%;
  max-width: 80vw; padding: 0.6em 1em; gap: 0.8em; align-items: center; pointer-events: none;
  border-radius: 6px; background: #1d232a; color: #fff; font: 15px/1.4 system-ui, sans-serif`;
line.append(bar, words);
document.body.append(line);

function say(text, share) {
  line.style.display = text ? "flex" : "none";
  if (words.textContent !== text) words.textContent = text;
  if (share) bar.value = share;
  else bar.removeAttribute("value");
}

const began = new Map(); // when each kernel was first seen
const loaded = new Set(); // the kernels that have answered

function look() {
  const app = window.jupyterapp;
  const panel = app?.shell.currentWidget;
  const kernel = panel?.sessionContext?.session?.kernel;
  if (!kernel || !panel.content.widgets) return say(app && !toRun ? "" : "Opening the notebook…");
  if (!began.has(kernel.id)) {
    began.set(kernel.id, Date.now());
    kernel.info.then(() => loaded.add(kernel.id));
  }
  if (!loaded.has(kernel.id)) {
    const slow = Date.now() - began.get(kernel.id) > 120_000;
    return say(slow
      ? "Python has not loaded after two minutes. Check the connection, and reload the page."
      : "Loading Python, about 50 MB. Your browser keeps it for next time.");
  }
  if (toRun === panel.context.path) {
    toRun = null;
    app.commands.execute("notebook:run-all-cells").then(() => {
      if (!panel.content.node.querySelector("[data-mime-type='application/vnd.jupyter.stderr']")) {
        panel.content.activeCellIndex = 0;
        panel.content.scrollToItem(0);
      }
    });
  }
  const cells = panel.content.widgets.filter((cell) => cell.model.type === "code");
  const now = cells.findIndex((cell) => cell.model.executionState === "running");
  say(now < 0 ? "" : `Running cell ${now + 1} of ${cells.length}`, now / cells.length);
}

look();
setInterval(look, 250);
