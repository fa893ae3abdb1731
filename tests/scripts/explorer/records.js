/** @import { Checks } from "./page.js" */
import assert from "node:assert/strict";
import { StrKey } from "@stellar/stellar-sdk";
import { button, clipboard, eventually, lists, reads, region, search, short, shows } from "./page.js";

const MAX_I128 = String(2n ** 127n - 1n);

/** @type {Checks} */
export const recordChecks = {
  async "the search box leads to the view of whatever it is given, and back and forward return"(
    page,
    { urls, ids, held },
  ) {
    await page.goto(`${urls.open}#/contracts`);
    await shows(page.locator("main"), ids.ticker, ids.token);
    const searches = [
      [` ${ids.token.toLowerCase()} `, `#/contract/${ids.token}`, "Event names"],
      [ids.bob, `#/address/${ids.bob}`, "amount 150"],
      [Buffer.from(StrKey.decodeContract(ids.ticker)).toString("hex"), `#/contract/${ids.ticker}`, "tick"],
      [ids.call.toUpperCase(), `#/tx/${ids.call}`, "Footprint"],
      [held[0].id, `#/event/${held[0].id}`, "Topic 1"],
      ["291", "#/ledger/291", MAX_I128],
      ["paid", "#/search?q=paid", "payer"],
    ];
    for (const [text, hash, content] of searches) {
      await search(page, text);
      await page.waitForURL(urls.open + hash);
      await shows(page.locator("main"), content);
    }

    await page.goBack();
    await reads(page.locator("h1"), "Ledger 291");
    await page.goForward();
    await shows(page.locator(".summary"), "payer");

    await search(page, StrKey.encodeEd25519SecretSeed(Buffer.alloc(32)));
    assert.match(
      await page.getByRole("searchbox").evaluate((/** @type {HTMLInputElement} */ box) => box.validationMessage),
      /secret key/,
    );
    assert.equal(page.url(), `${urls.open}#/search?q=paid`);
  },

  async "an event reads as a sentence, keeps its amount exact, and opens to forms that copy"(page, { urls, ids }) {
    await page.goto(`${urls.open}#/ledger/291`);
    await reads(page.locator(".summary"), `transfer from ${short(ids.alice)} to ${short(ids.bob)} amount ${MAX_I128}`);
    await shows(page.locator(".line time"), "Jan 1", "09:24:10 GMT+9");
    const sender = page.getByRole("link", { name: short(ids.alice) });
    assert.deepEqual(
      [await sender.getAttribute("title"), await sender.getAttribute("href")],
      [ids.alice, `#/address/${ids.alice}`],
    );
    await sender.selectText();
    await page.keyboard.press("ControlOrMeta+C");
    await eventually(async () => assert.equal(await clipboard(page), ids.alice));

    await page.locator(".opener").press("Enter");
    await button(page, "Copy i128").click();
    await eventually(async () => assert.equal(await clipboard(page), MAX_I128));
    await button(page, "Raw XDR").click();
    await button(page, "Copy XDR").last().click();
    await eventually(async () => assert.equal(await clipboard(page), "AAAACn////////////////////8="));
  },

  async "pages follow the cursor through every event, and only a range with a gap is flagged"(page, { urls, held }) {
    const newestFirst = held.toReversed();
    await page.goto(`${urls.open}#/events`);
    await lists(page, newestFirst.slice(0, 25));
    await shows(page.locator(".notice"), "Pending. Ledgers 1–40", "Gap. No source has ledgers 101–199");
    await page.getByRole("link", { name: "Next" }).click();
    await lists(page, newestFirst.slice(25, 50));
    await page.getByRole("link", { name: "Next" }).click();
    await lists(page, newestFirst.slice(50));
    await page.reload();
    await lists(page, newestFirst.slice(50));
    await reads(page.locator(".pager a"), "First", "Previous");

    await button(page, "Filter").click();
    await page.getByLabel("From ledger").fill("280");
    await page.getByLabel("Order").selectOption("Oldest first");
    await button(page, "Apply").click();
    await lists(
      page,
      held.filter(({ ledger }) => ledger >= 280),
    );
    await reads(page.locator(".notice"));
    await page.getByRole("link", { name: "Remove the filter From ledger" }).click();
    await lists(page, held.slice(0, 25));
  },

  async "text from the chain stays text, and can neither hide nor pass for an address"(page, { urls, ids, markup }) {
    await page.goto(`${urls.open}#/ledger/292`);
    const cut = `"${markup.slice(0, 48)}"…`;
    await reads(
      page.locator(".summary"),
      `"${markup}" "pay \\u202eevil\\u200b\\n" ${cut} "é"`,
      `paid payer ${short(ids.alice)} memo "${ids.bob.slice(0, 48)}"…`,
      "broken not decodable",
      "deep value [[…]]",
    );
    for (const opener of await page.locator(".opener").all()) await opener.click();
    await shows(page.locator(".detail"), `"${markup}"`, "This event cannot be decoded", "vec of 1");
    assert.equal(await page.locator(`main img, main script, main a[title="${ids.bob}"]`).count(), 0);
    assert.doesNotMatch((await page.locator("main").textContent()) ?? "", /[\u202e\u200b]/);

    // Its name can be searched for, and even a mistake in the page's own code could not make markup of it.
    await search(page, markup);
    await shows(region(page, "Events").locator(".summary"), markup);
    await assert.rejects(
      page.evaluate((text) => (document.body.innerHTML = text), markup),
      /TrustedHTML/,
    );
  },

  async "a call shows its tag, its changes and its footprint, and a contract its spec"(page, { urls, ids }) {
    const [alice, bob, token] = [ids.alice, ids.bob, ids.token].map(short);
    await page.goto(`${urls.open}#/contract/${ids.token}/calls`);
    await reads(
      page.locator(".summary"),
      `transfer failed on chain from ${alice} to ${bob} amount 9`,
      `transfer verified from ${alice} to ${bob} amount 150`,
    );
    await page.locator(".opener").last().click();
    await shows(
      page.locator(".detail"),
      `updated [Balance, ${alice}] persistent data of ${token} Member Before After value 1000i128 850i128`,
      `created [Balance, ${bob}] persistent data of ${token} Member Before After value absent 150i128`,
      `read and write persistent data ${token} [Balance, ${alice}]`,
      `read only persistent data ${token} instance`,
      '"sum": 12345678901234567890123',
    );
    await page.getByRole("link", { name: "Spec" }).click();
    await reads(
      page.locator("tbody tr"),
      "Paid paid payer Address memo String",
      "transfer from Address to Address amount i128",
    );
  },

  async "arguments and the cases of enums have their names from the spec, at any depth"(page, { urls, ids }) {
    await page.goto(`${urls.open}#/ledger/293`);
    await reads(page.locator(".summary"), "placed side Sell order {sides: […], size: 1}");
    await page.locator(".opener").click();
    await shows(page.locator(".detail"), "side SellSide 1", "0 BuySide 0");

    await page.goto(`${urls.open}#/contract/${ids.ticker}/calls`);
    await reads(
      page.locator(".summary"),
      "place order {sides: […], size: 1} price [Limit, 0, Sell, Closed] returns Buy",
    );
    await page.locator(".opener").click();
    await shows(page.locator(".detail"), "order map of 2 sides vec of 1 0 BuySide 0", "Returned BuySide 0");
  },
};
