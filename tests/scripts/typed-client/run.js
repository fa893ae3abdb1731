// Generates types from a running app's OpenAPI document, compiles client.ts with them, and runs it against that app.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath, pathToFileURL } from "node:url";
import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const { url } = /** @type {{url: string}} */ (await json(process.stdin));

// Inside the checkout, where the client finds its packages.
const artifacts = fileURLToPath(new URL("../../../artifacts", import.meta.url));
mkdirSync(artifacts, { recursive: true });
const folder = mkdtempSync(join(artifacts, "typed-client-"));
try {
  const document = await (await fetch(`${url}/openapi.json`)).text();

  // Not a .d.ts, whose own errors skipLibCheck would hide.
  writeFileSync(join(folder, "api.ts"), astToString(await openapiTS(document)));
  copyFileSync(new URL("client.ts", import.meta.url), join(folder, "client.ts"));
  compile(join(folder, "client.ts"));
  const client = await import(pathToFileURL(join(folder, "client.js")).href);
  console.log(JSON.stringify(await client.run(url)));
} finally {
  rmSync(folder, { recursive: true });
}

/** @param {string} file */
function compile(file) {
  const options = { strict: true, skipLibCheck: true, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.NodeNext };
  const program = ts.createProgram([file], { ...options, types: [] });
  const errors = ts.getPreEmitDiagnostics(program);
  if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors, ts.createCompilerHost(options)));
  program.emit();
}
