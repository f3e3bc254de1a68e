// Run pytest on the checkout under Pyodide, which is CPython compiled to WebAssembly.
// Usage: node run.mjs FOLDER [pytest's arguments]
// FOLDER holds node_modules/pyodide, and pytest and the other pure Python packages in site/.
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

const [folder, ...args] = process.argv.slice(2);
if (!folder) {
  console.error("usage: node run.mjs FOLDER [pytest's arguments]");
  process.exit(2);
}
const { loadPyodide } = createRequire(resolve(folder, "index.js"))("pyodide");
const settings = Object.entries(process.env).filter(([name]) => name.startsWith("BICOMPLEX_STEP_"));
const pyodide = await loadPyodide({
  env: { ...Object.fromEntries(settings), HYPOTHESIS_STORAGE_DIRECTORY: "/tmp/hypothesis" },
});
pyodide.mountNodeFS("/checkout", fileURLToPath(new URL("../..", import.meta.url)));
pyodide.mountNodeFS("/site", realpathSync(resolve(folder, "site")));
pyodide.globals.set("args", pyodide.toPy(args));
process.exitCode = pyodide.runPython(`
import os, sys
sys.dont_write_bytecode = True
sys.path[:0] = ["/checkout", "/checkout/compat/pyodide", "/site"]
os.chdir("/checkout")
import pytest
int(pytest.main(["-p", "without_numpy", "-p", "no:cacheprovider", "--capture=sys", *args]))
`);
