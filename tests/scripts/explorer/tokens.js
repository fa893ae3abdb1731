// Amounts, tokens and their imitations, statements and volume, on the archive of MarketArchive.cs.
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { barsOf, button, eventually, exported, link, reads, region, search, short, shows } from "./page.js";

const DAY_MS = 86_400_000;
const POLL_MS = 5000;

/** @type {Checks} */
export const tokenChecks = {
  async "an amount has its token's decimals and symbol, and only an asset's symbol stands bare"(page, world) {
    const { urls, ids, market } = world;
    const [alice, bob, issuer] = [ids.alice, ids.bob, market.issuer].map(short);
    const transfer = `transfer from ${bob} to ${alice} amount`;
    await page.goto(`${urls.market}#/events?from_ledger=9&order=asc`);
    await reads(
      page.locator(".summary"),
      `${transfer} 24.6585961 USDC`,
      `fee from ${alice} amount 0.00001 XLM`,
      `${transfer} 1 XLM:${issuer}`,
      `${transfer} 2 "USDC"`,
      `${transfer} 170141183460469231731.687303715884105727 "<b>\\u202e"`,
      `transfer ${bob} ${alice} value 30000000`,
    );
    await reads(
      page.locator(".of-contract"),
      `USDC ${issuer}`,
      "XLM",
      `XLM:${issuer}`,
      `"USDC" ${short(market.impostor)}`,
      `"<b>\\u202e" ${short(market.hostile)}`,
      `"PIC" ${short(market.nft)}`,
    );
    await page.locator(".opener").first().click();
    await shows(page.locator(".detail"), "amount 24.6585961 USDC", "Value 246585961i128");

    await page.goto(`${urls.market}#/contract/${market.dollars}/calls?from_ledger=9`);
    await reads(page.locator(".summary"), `${transfer} 24.6585961 USDC`);
    await page.locator(".opener").click();
    await shows(page.locator(".change"), "amount absent 24.6585961 USDC");
    await page.goto(`${urls.market}#/contract/${market.hostile}/calls`);
    await shows(region(page, "Calls"), "No calls", "directly to a watched contract");
    await page.goto(`${urls.market}#/contract/${market.hostile}/token`);
    await shows(region(page, "Token"), 'self-named Name "<img src=x>" Decimals 18', "It is no Stellar asset");
    assert.equal(await page.locator("main img").count(), 0);
  },

  async "text that only looks like a contract's id costs no token its name"(page, { urls, market }) {
    const mistyped = market.lumens.slice(0, -1) + (market.lumens.endsWith("A") ? "B" : "A");
    await page.route(/v1\/events\?/, async (route) => {
      const answer = await (await route.fetch()).json();
      answer.data[0].memos = [mistyped, "C".padEnd(56, "A"), "C".padEnd(56, "Z")];
      await route.fulfill({ json: answer });
    });
    await page.goto(`${urls.market}#/ledger/9`);
    await shows(page.locator(".summary"), "amount 24.6585961 USDC");
  },

  async "an asset has its issuer in its heading, in the ranking and in an event's details"(page, { urls, market }) {
    const issuer = short(market.issuer);
    await page.goto(`${urls.market}#/contract/${market.dollars}`);
    await shows(page.locator("h1"), `USDC asset issued by ${issuer}`);
    await page.locator(".opener").first().click();
    await shows(page.locator(".detail"), `USDC ${issuer} ${market.dollars}`);
    await page.goto(`${urls.market}#/contracts`);
    await shows(
      page.locator(".ranking"),
      `USDC ${issuer} ${market.dollars}`,
      `"USDC" ${market.impostor}`,
      `XLM ${market.lumens}`,
    );
  },

  async "a search says when its tokens are ranked by only some of the contracts"(page, { urls, market }) {
    const data = Array(10_000).fill({ contract_id: market.impostor, event_count: 1 });
    await page.route(/v1\/contracts\?/, (route) => route.fulfill({ json: { data, next_cursor: market.impostor } }));
    await page.goto(`${urls.market}#/search?q=USDC`);
    await shows(region(page, "Tokens"), "Partial ranking");
  },

  async "a search finds an asset before its busier imitation, the lumen, and Soroswap's swaps"(page, { urls, market }) {
    const issuer = short(market.issuer);
    const tokens = region(page, "Tokens").locator("tbody td:nth-child(-n + 2)");
    await page.goto(`${urls.market}#/tokens`);
    await shows(page.locator("main"), "6 tokens");
    await search(page, "usdc");
    await reads(tokens, "USDC", `asset issued by ${issuer}`, '"USDC"', `self-named "USDC:${market.issuer}"`);
    await search(page, "XLM");
    await reads(tokens, "XLM", "native asset the lumen", `XLM:${issuer}`, `asset issued by ${issuer}`);
    await link(page, "XLM").click();
    await page.waitForURL(`${urls.market}#/contract/${market.lumens}/token`);
    await search(page, "swap");
    await reads(page.locator(".summary"), "SoroswapPair swap amount_0_in 70000", "SoroswapPair swap amount_0_in 500");
  },

  async "a search that is answered late does not replace the next one"(page, { urls }) {
    const hash = "ab".repeat(32);
    await page.goto(`${urls.market}#/tokens`);
    await page.route(`**/v1/contracts/${hash}`, async (route) => {
      await search(page, "XLM");
      await shows(page.locator("h1"), "XLM");
      await route.abort();
    });
    await Promise.all([
      page.waitForEvent("requestfailed", (request) => request.url().endsWith(hash)),
      search(page, hash),
    ]);
    await link(region(page, "Tokens"), "XLM").click();
    await page.goBack();
    await shows(page.locator("h1"), "Search for “XLM”");
  },

  async "an address has a statement over a chosen time, and the transfers behind each line"(page, world) {
    const { urls, ids, market } = world;
    const lines = region(page, "Statement").locator("tbody tr");
    const dollars = `USDC ${short(market.issuer)}`;
    await page.goto(`${urls.market}#/address/${ids.alice}`);
    await reads(lines.first(), `${dollars} 4 124.6585961 USDC 10.5 USDC +114.1585961 USDC`);
    await shows(lines, "XLM 1 0 XLM 0.00001 XLM -0.00001 XLM", '1 2 "USDC" 0 "USDC" +2 "USDC"');
    assert.equal(await lines.count(), 5);

    await link(page, "Week").click();
    await reads(lines.first(), `${dollars} 3 24.6585961 USDC 10.5 USDC +14.1585961 USDC`);
    await link(lines.first(), "3").click();
    const bob = short(ids.bob);
    await reads(
      page.locator(".summary"),
      `transfer in 24.6585961 USDC from ${bob}`,
      `transfer out 0.5 USDC to ${bob}`,
      `transfer out 10 USDC to ${bob}`,
    );
    assert.match(
      await exported(page, "CSV"),
      /,100000000,10\.0000000,USDC,.*,5000000,0\.5000000,.*,246585961,24\.6585961,/s,
    );
  },

  async "a statement adds up its pages, and says when there are more"(page, { urls, ids, market }) {
    /** @type {(string | null)[]} */
    const cursors = [];
    await page.route(/transfers\/summary/, async (route) => {
      const url = new URL(route.request().url());
      cursors.push(url.searchParams.get("cursor"));
      url.searchParams.delete("cursor");
      const firstPage = await (await route.fetch({ url: url.href })).json();
      const cursor = cursors.length < 6 ? `${cursors.length}-0` : null;
      await route.fulfill({ json: { ...firstPage, next_cursor: cursor } });
    });
    await page.goto(`${urls.market}#/address/${ids.alice}/transfers?contract_id=${market.lumens}`);
    await shows(region(page, "Statement"), "incomplete", "-0.00005 XLM", "only a part of the range");
    await button(page, "Add up further").click();
    await shows(region(page, "Statement"), "XLM 6 0 XLM 0.00006 XLM -0.00006 XLM", "not a balance");
    assert.deepEqual(cursors, [null, "1-0", "2-0", "3-0", "4-0", "5-0"]);
  },

  async "a statement says that there are no transfers only once it has read all"(page, { urls, ids }) {
    await page.route(/transfers\/summary/, (route) =>
      route.fulfill({ json: { data: [], next_cursor: "1-0", complete: true, gaps: [] } }),
    );
    await page.goto(`${urls.market}#/address/${ids.alice}/transfers?kind=burn`);
    await shows(region(page, "Statement"), "None so far", "Add up further");
    await page.unroute(/transfers\/summary/);
    await page.reload();
    await shows(region(page, "Statement"), "No transfers");
  },

  async "a token has its daily volume, without the transfers that failed"(page, { urls, market }) {
    await page.goto(`${urls.market}#/contract/${market.dollars}/token`);
    await shows(page.locator(".caption"), "135.1585961 USDC in 4 transfers", "1 day a bar");
    const volumes = (await barsOf(page)).map((bar) => bar.split(": ")[1]);
    const none = "0 USDC in 0 transfers";
    assert.deepEqual(volumes, [
      "100 USDC in 1 transfer",
      ...[none, none, none],
      "10.5 USDC in 2 transfers",
      ...[none, none],
      "24.6585961 USDC in 1 transfer",
      `at least ${none}`,
    ]);
    await page.locator(".column").nth(4).click();
    await eventually(async () => assert.equal(await page.locator(".record").count(), 2));

    await page.goto(`${urls.market}#/contract/${market.nft}/token`);
    await shows(region(page, "Daily volume"), "No volume to chart");
  },

  async "a token's volume follows the filters of its list, or says that it cannot"(page, { urls, ids, market }) {
    const token = `${urls.market}#/contract/${market.dollars}/token`;
    const volume = region(page, "Daily volume");
    await page.goto(`${token}?topic1=${ids.alice}&kind=mint,transfer`);
    await shows(volume, "10.5 USDC in 2 transfers");
    await page.goto(`${urls.market}#/contract/${market.impostor}/token?account=${ids.alice}`);
    await shows(volume, '2 "USDC" in 1 transfer');
    for (const [name, value] of Object.entries({ kind: "mint", asset: "native", name: "burn" })) {
      await page.goto(`${token}?${name}=${value}`);
      await shows(volume, `cannot follow this ${name} filter`);
    }

    await page.goto(`${token}?from_ledger=6&to_ledger=9`);
    await shows(volume, "35.1585961 USDC in 3 transfers");
    const arePartial = (await barsOf(page)).map((bar) => bar.includes("at least"));
    assert.deepEqual(arePartial, [true, false, false, true]);
  },

  async "after Back, a chart has no bars for the time since it was counted"(page, { urls, market }) {
    await page.clock.install();
    await page.goto(`${urls.market}#/contract/${market.dollars}/token?from_time=7d`);
    await shows(page.locator(".caption"), "USDC in 3 transfers");
    const counted = await barsOf(page);
    await page.goto(`${urls.market}#/tokens`);

    // The page goes by the app's clock, which it reads from each answer.
    const date = new Date(Date.now() + 3 * DAY_MS).toUTCString();
    await page.route(/v1\//, async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, headers: { ...response.headers(), date } });
    });
    const polled = page.waitForResponse(/v1\/status/);
    await page.clock.fastForward(POLL_MS);
    await (await polled).finished();
    await page.goBack();
    await shows(page.locator(".caption"), "USDC in 3 transfers");
    assert.deepEqual(await barsOf(page), counted);
    await page.unrouteAll({ behavior: "wait" });
  },

  async "where and group filter a list, its chart and its exports"(page, { urls }) {
    await page.goto(`${urls.market}#/events`);
    await button(page, "Filter").click();
    await page.getByLabel("Group", { exact: true }).fill("soroswap");
    await button(page, "Apply").click();
    await shows(page.locator(".caption"), "4 events");
    for (const condition of ["value.amount_0_in>1", "value.amount_0_in<1000"]) {
      await button(page, "Filter").click();
      await page.getByLabel("Where", { exact: true }).last().fill(condition);
      await button(page, "Apply").click();
      await shows(page.locator(".chip"), condition);
    }

    await reads(page.locator(".chip"), "Group soroswap", "Where value.amount_0_in>1", "Where value.amount_0_in<1000");
    await reads(page.locator(".summary"), "SoroswapPair swap amount_0_in 500");
    await shows(page.locator(".caption"), "1 event ");
    assert.match(await exported(page, "Parquet"), /^PAR1.*PAR1$/s);
    assert.equal(await exported(page, "CSV", "ledger,value.amount_0_in"), "ledger,value.amount_0_in\r\n7,500\r\n");
  },

  async "the watch list says why each contract is watched"(page, { urls, market }) {
    const [factory, pair, added] = [market.factory, market.pair, market.added].map(short);
    await page.goto(`${urls.market}#/watch`);
    await shows(region(page, "What the archive keeps"), "Contracts The 9 below Events All that they emit");
    await shows(region(page, "Groups"), "soroswap complete", `${factory} 1 1`);
    const contracts = region(page, "Watched contracts").locator("tbody tr");
    await shows(contracts, "XLM Listed in CONTRACT_IDS", `${added} Added by an admin`, `${factory} A factory of`);

    const child = `Made by the factory ${factory} of the group soroswap`;
    await shows(contracts.last(), `${pair} ${child}`);
    await link(page, pair).click();
    await shows(page.locator(".heading"), child);
    await link(page, "soroswap").click();
    await shows(page.locator(".summary"), "init", "new_pair", "swap");
  },
};
