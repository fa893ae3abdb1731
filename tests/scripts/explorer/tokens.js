// Amounts, tokens and their imitations, statements and volume, on the archive of MarketArchive.cs.
/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { barsOf, button, eventually, exported, link, reads, region, search, short, shows } from "./page.js";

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
    await page.goto(`${urls.market}#/contract/${market.hostile}/token`);
    await shows(region(page, "Token"), 'self-named Name "<img src=x>" Decimals 18', "It is no Stellar asset");
    assert.equal(await page.locator("main img").count(), 0);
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
    let requests = 0;
    await page.route(/transfers\/summary/, async (route) => {
      const answer = await (
        await route.fetch({
          url: route
            .request()
            .url()
            .replace(/&cursor=.*/, ""),
        })
      ).json();
      await route.fulfill({ json: { ...answer, next_cursor: ++requests < 6 ? "1-0" : null } });
    });
    await page.goto(`${urls.market}#/address/${ids.alice}/transfers?contract_id=${market.lumens}`);
    await shows(region(page, "Statement"), "incomplete", "-0.00005 XLM", "only a part of the range");
    await button(page, "Add up further").click();
    await shows(region(page, "Statement"), "XLM 6 0 XLM 0.00006 XLM -0.00006 XLM", "not a balance");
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
