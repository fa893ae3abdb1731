// Checks the three ways in which the product leaves this checkout: a clone, the published zip, and the NuGet package.
// Each runs in a temporary folder against the simulated network. It checks the last commit, not uncommitted changes.
// It needs git, zip and unzip. With Core Tools on the PATH, each also runs under the Functions host.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { checkArchive, checkHandler, readHistory } from "./answers.js";
import { freePort, isInstalled, Program, run, stopAll } from "./programs.js";

/** @typedef {{ history: import("./answers.js").RpcEvent[], settings: Record<string, string> }} World */

// The emulator's fixed, published account.
const ACCOUNT = "devstoreaccount1";
const ACCOUNT_KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

const temporary = realpathSync(mkdtempSync(join(tmpdir(), "ingestor-packages-")));
const clone = join(temporary, "clone");
const hasCoreTools = isInstalled("func");
let archives = 0;

/**
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} check
 */
async function step(name, check) {
  const started = Date.now();
  console.log(`== ${name}`);
  const result = await check();
  console.log(`== ${name}: ok in ${Math.round((Date.now() - started) / 1000)} s`);
  return result;
}

/** Its simulated network stays up for the other checks. */
async function checkClone() {
  await run(["git", "clone", "--quiet", new URL("../..", import.meta.url).href, clone], temporary);
  const port = await freePort();
  const dev = new Program(["dotnet", "run", "dev.cs"], clone, { PORT: port });
  const [, rpc] = await dev.until("named its network", () => /SIMULATED.* (http:\S+)\s/.exec(dev.output));
  const history = await readHistory(rpc);
  await checkArchive(dev, `http://127.0.0.1:${port}`, history);
  assert.equal(await run(["git", "status", "--porcelain"], clone), "", "dev.cs left files that git does not ignore.");
  assert.ok(
    !existsSync(join(clone, "node_modules", "typescript")),
    "dev.cs installed packages that only the tests need.",
  );

  const settings = {
    STELLAR_RPC_URL: rpc,
    AzureWebJobsStorage: await startAzurite(),
    START_LEDGER: "oldest",
    POLL_SCHEDULE: "* * * * * *",
    FUNCTIONS_WORKER_RUNTIME: "dotnet-isolated",
  };
  return { history, settings };
}

async function startAzurite() {
  const services = [
    ["Blob", await freePort()],
    ["Queue", await freePort()],
    ["Table", await freePort()],
  ];
  const ports = services.flatMap(([service, port]) => [`--${service.toLowerCase()}Port`, port]);
  const azurite = new Program(
    [
      join(clone, "node_modules", ".bin", "azurite"),
      "--inMemoryPersistence",
      "--disableTelemetry",
      "--skipApiVersionCheck",
      "--silent",
      ...ports,
    ],
    temporary,
  );
  await azurite.until("started", () => azurite.output.includes("Table service is successfully"));
  const endpoints = services.map(([service, port]) => `${service}Endpoint=http://127.0.0.1:${port}/${ACCOUNT}`);
  return [`DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${ACCOUNT_KEY}`, ...endpoints].join(";");
}

/**
 * Runs a published app by itself, and under Core Tools if that is installed, each time on an empty archive.
 * @param {string} folder
 * @param {string} dll
 * @param {World} world
 * @param {typeof checkArchive} check
 */
async function checkUnderEachHost(folder, dll, { history, settings }, check) {
  for (const underFunc of hasCoreTools ? [false, true] : [false]) {
    const port = await freePort();
    const [url, own] = [`http://127.0.0.1:${port}`, { ...settings, TABLE_PREFIX: `Check${++archives}` }];
    const app = underFunc
      ? new Program(["func", "start", "--no-build", "--port", port], folder, own)
      : new Program(["dotnet", dll], folder, { ...own, ASPNETCORE_URLS: url });
    await check(app, url, history);
    await app.stop();
  }
}

/** @param {World} world */
async function checkZip(world) {
  const [published, unzipped, zip] = ["published", "unzipped", "app.zip"].map((name) => join(temporary, name));
  writeFileSync(join(clone, "local.settings.json"), JSON.stringify({ Values: world.settings }));
  await run(["dotnet", "publish", "src/Functions", "-c", "Release", "-o", published], clone);
  await run(["zip", "-qr", zip, "."], published);
  await run(["unzip", "-q", zip, "-d", unzipped], temporary);

  const files = readdirSync(unzipped, { recursive: true, encoding: "utf8" });
  for (const needed of ["host.json", "functions.metadata", "worker.config.json", ".azurefunctions"])
    assert.ok(files.includes(needed), `The zip has no ${needed}.`);
  assert.deepEqual(
    files.filter((file) => basename(file).startsWith("local.settings")),
    [],
  );
  await checkUnderEachHost(unzipped, "Ingestor.Functions.dll", world, checkArchive);
}

/**
 * The settings come from the file in the clone's root alone.
 * @param {World} world
 */
async function checkFuncStart({ history }) {
  const port = await freePort();
  const func = new Program(["func", "start", "--script-root", "src/Functions", "--port", port], clone);
  await checkArchive(func, `http://127.0.0.1:${port}`, history);
  await func.stop();
}

/** @param {World} world */
async function checkPackage(world) {
  const [feed, cache, app] = ["feed", "nuget", "own-app"].map((name) => join(temporary, name));
  const version = `0.0.0-check${Date.now()}`;
  await run(["dotnet", "pack", "src/Shared", "-c", "Release", `-p:PackageVersion=${version}`, "-o", feed], clone);
  cpSync(join(clone, "tests", "packages", "own-app"), app, { recursive: true });
  for (const file of ["host.json", "Directory.Packages.props"]) cpSync(join(clone, file), join(app, file));

  // The user's package cache is read, but the package under test goes into a temporary one.
  const usersCache = (await run(["dotnet", "nuget", "locals", "global-packages", "--list"], temporary))
    .replace("global-packages:", "")
    .trim();
  const nuget = { TemporaryCache: cache, UsersCache: usersCache, IngestorFeed: feed, IngestorVersion: version };
  await run(["dotnet", "publish", "-c", "Release", "-o", join(temporary, "own-app-published")], app, nuget);
  assert.deepEqual(
    [cache, usersCache].map((folder) => existsSync(join(folder, "ingestor.shared", version))),
    [true, false],
  );
  await checkUnderEachHost(join(temporary, "own-app-published"), "OwnApp.dll", world, checkHandler);
}

async function cleanUp() {
  await stopAll();
  rmSync(temporary, { recursive: true, force: true, maxRetries: 3 });
}

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cleanUp().finally(() => process.exit(130)));

try {
  const world = await step("a clone, with dotnet run dev.cs", checkClone);
  await step("the published zip", () => checkZip(world));
  if (hasCoreTools) await step("func start in the clone", () => checkFuncStart(world));
  await step("a new app on the packed Ingestor.Shared", () => checkPackage(world));
  console.log(
    `All three work, ${hasCoreTools ? "also under the Functions host" : "standalone. Core Tools is not installed, so the Functions host was not tried"}.`,
  );
} catch (failure) {
  console.error(failure instanceof Error ? failure.message : failure);
  process.exitCode = 1;
} finally {
  await cleanUp();
}
