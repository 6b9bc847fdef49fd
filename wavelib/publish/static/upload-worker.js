// Python, in a worker of its own so that the page stays alive. It is told where to load from, and
// then gets one job at a time. It makes no request but for Python and its packages.
let python;

async function load({ address, packages }) {
  const say = (done) => postMessage({ loading: done / (packages.length + 3) });
  say(0);
  const { loadPyodide } = await import(address);
  const pyodide = await loadPyodide({ env: { MPLBACKEND: "agg" } });
  let done = 2;
  const errorCallback = (message) => { throw new Error(message); };
  await Promise.all(packages.map(async (name) => {
    await pyodide.loadPackage(name, { errorCallback, messageCallback() {} });
    say(++done);
  }));
  pyodide.runPython("import matplotlib.pyplot, pandas, wavelib.publish.lite.runner");
  postMessage({ ready: true });
  return pyodide;
}

async function run(pyodide, { study, files, settings }) {
  const folder = "/tmp/recording";
  const runner = pyodide.pyimport("wavelib.publish.lite.runner");
  await pyodide.loadPackagesFromImports(runner.imports(study));
  pyodide.FS.mkdirTree(folder);
  for (const file of files) {
    const bytes = new Uint8Array(await file.arrayBuffer());
    pyodide.FS.writeFile(`${folder}/${file.name}`, bytes, { canOwn: true });
  }
  const result = runner.report(study, folder, pyodide.toPy(settings), (step) => postMessage({ step }));
  postMessage({ result: result.toJs({ dict_converter: Object.fromEntries }) });
  result.destroy();
}

onmessage = async ({ data }) => {
  try {
    if (data.address) await (python = load(data));
    else await run(await python, data);
  } catch (error) {
    postMessage({ broken: String(error), started: !data.address });
  }
};
