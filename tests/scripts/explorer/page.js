// What the checks share.
/** @import { Locator, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";

const PATIENCE_MS = 30_000;

/**
 * The archive that BrowserTests.cs builds.
 * @typedef {object} World
 * @property {string} browser
 * @property {{open: string, locked: string, fresh: string, filtered: string, reading: string, market: string}} urls Two apps on the archive, the second with a key; one that has ingested nothing; one that keeps only transfers, from ledger 200; one that is reading a lake; and that of MarketArchive.cs.
 * @property {{api: string, admin: string}} keys
 * @property {{ticker: string, token: string, unknown: string, alice: string, bob: string, call: string}} ids
 * @property {Record<"issuer" | "dollars" | "lumens" | "impostor" | "hostile" | "nft" | "factory" | "pair" | "added", string>} market
 * @property {string} markup
 * @property {{id: string, ledger: number, contract: string, tx: string, time: string}[]} held The chain's events that the archive must hold, oldest first.
 */

/** @typedef {Record<string, (page: Page, world: World) => Promise<void>>} Checks */

/** @param {string} id */
export const short = (id) => `${id.slice(0, 5)}…${id.slice(-5)}`;

/**
 * @param {Page} page
 * @param {string} name
 */
export const region = (page, name) => page.getByRole("region", { name, exact: true });

/**
 * @param {Page | Locator} within
 * @param {string} name
 */
export const button = (within, name) => within.getByRole("button", { name, exact: true });

/**
 * @param {Page | Locator} within
 * @param {string} name
 */
export const link = (within, name) => within.getByRole("link", { name, exact: true });

/**
 * Retries an assertion until it holds.
 * @param {() => Promise<void>} assertion
 */
export async function eventually(assertion) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(50);
    }
  }
}

/** @param {Locator} locator */
const textsOf = (locator) =>
  locator.evaluateAll((all) =>
    all.map((element) => /** @type {HTMLElement} */ (element).innerText.replace(/\s+/g, " ").trim()),
  );

/**
 * Waits until the matches read exactly so.
 * @param {Locator} locator
 * @param {string[]} expected
 */
export const reads = (locator, ...expected) =>
  eventually(async () => assert.deepEqual(await textsOf(locator), expected));

/**
 * Waits until the matches have these among their text.
 * @param {Locator} locator
 * @param {string[]} parts
 */
export const shows = (locator, ...parts) =>
  eventually(async () => {
    const text = (await textsOf(locator)).join(" ");
    parts.forEach((part) => assert.ok(text.includes(part), `"${part}" is not in: ${text}`));
  });

/**
 * Waits until the list has these events, in this order.
 * @param {Page} page
 * @param {{id: string}[]} events
 */
export const lists = (page, events) =>
  eventually(async () => {
    const labels = await page.locator(".opener").evaluateAll((openers) => openers.map((opener) => opener.ariaLabel));
    assert.deepEqual(
      labels,
      events.map(({ id }) => `Details of event ${id}`),
    );
  });

/**
 * Searches as a user does, by keyboard.
 * @param {Page} page
 * @param {string} text
 */
export async function search(page, text) {
  await page.keyboard.press("/");
  await page.keyboard.insertText(text);
  await page.keyboard.press("Enter");
}

/**
 * @param {Page} page
 * @param {string} format
 * @param {string} [columns]
 */
export async function startExport(page, format, columns) {
  await button(page, "Export").click();
  if (columns) await page.getByLabel("Columns").fill(columns);
  await button(page, `Export as ${format}`).click();
}

/**
 * @param {Page} page
 * @param {string} format
 * @param {string} [columns]
 */
export async function exported(page, format, columns) {
  const [download] = await Promise.all([page.waitForEvent("download"), startExport(page, format, columns)]);
  return text(await download.createReadStream());
}

/** @param {Page} page Gives what each bar of the chart says of itself. */
export const barsOf = (page) =>
  page.locator(".column").evaluateAll((columns) => columns.map((column) => column.ariaLabel ?? ""));

/** @param {Page} page */
export const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());
