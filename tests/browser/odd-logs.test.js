// Pages from logs with hostile names, with almost nothing in them, and with very many sites.

import assert from "node:assert/strict";
import test from "node:test";

import { adsift, figureValue, matchCount, navigate, openPage, writeCsv } from "./support.js";

const NOON = Date.UTC(2026, 2, 1, 12) / 1000;

/** An install whose click came after its download began is injected. */
function install(number, source, isInjected) {
  const time = NOON + ((number * 7919) % 600_000);
  return {
    install_id: `i${number}`,
    platform: "android",
    ...source,
    touch_time: time - (isInjected ? 5 + (number % 9) : 200 + (number % 300)),
    install_begin_time: time - 90,
    install_time: time,
  };
}

function judge(name, installs) {
  writeCsv(`${name}.csv`, installs);
  adsift(`run --installs ${name}.csv --out ${name}`);
}

test("markup in a name is shown as text in every view", async (t) => {
  const names = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "<!--"];
  const installs = Array.from({ length: 120 }, (_, number) => {
    const name = names[number % names.length];
    const source = { app_id: name, publisher: name, tracker: name, site: name, campaign: name };
    return install(number, source, true);
  });
  judge("hostile", installs);
  const page = await openPage(t, "hostile");
  for (const name of names) {
    await navigate(page, () => page.getByRole("link", { name, exact: true }).first().click());
    assert.equal(await page.locator("h1 .name").innerText(), name);
    await navigate(page, () => page.goBack());
  }
  for (const name of ["Blocks", "Sources", "Changes", "Checks"]) {
    await navigate(page, () => page.getByRole("link", { name, exact: true }).click());
    assert.equal(await page.locator("img, main script").count(), 0);
  }
});

test("choosing an app narrows the totals and the tables", async (t) => {
  const installs = Array.from({ length: 100 }, (_, number) => {
    const [app_id, cost, currency] = number < 60 ? ["a", 2, "USD"] : ["b", 3, "EUR"];
    return install(
      number,
      { app_id, publisher: "p", tracker: "t", site: "s", cost, currency },
      true,
    );
  });
  judge("apps", installs);
  const page = await openPage(t, "apps");
  assert.equal(await figureValue(page, "at-risk"), "120.00 EUR\n120.00 USD");
  await page.getByRole("combobox", { name: "App" }).selectOption({ label: "b" });
  assert.equal(await figureValue(page, "at-risk"), "120.00 EUR");
  assert.equal(await figureValue(page, "fraud"), "40");
  await navigate(page, () => page.getByRole("link", { name: "Sources" }).click());
  assert.equal(await matchCount(page), 1);
});

test("a log of install times alone, or a stale address, still gives every view", async (t) => {
  judge("bare", [{ install_time: NOON }]);
  for (const view of ["blocks", "sources", "changes", "source&table=site&place=99&app=length"]) {
    await openPage(t, "bare", `#view=${view}`);
  }
  const page = await openPage(t, "bare", "#view=checks");
  assert.match(await page.locator("main").innerText(), /Not checked[^]*Flat time to install/);
});

test("too little to judge does not read as an all-clear", async (t) => {
  const installs = [0, 1, 2].map((at) => install(at, { publisher: "p", tracker: `t${at}` }, false));
  judge("small", installs);
  const page = await openPage(t, "small");
  const figure = await page.locator('[data-figure="block"]').innerText();
  assert.match(figure, /Too small to judge: 3 of 3 trackers/);
});

test("20,000 sites are all there to search", async (t) => {
  const installs = Array.from({ length: 100_000 }, (_, number) => {
    const site = number % 20_000;
    const source = { publisher: `p${site % 40}`, tracker: `t${site % 400}`, site: `site-${site}.` };
    return install(number, source, site % 10 === 0);
  });
  judge("large", installs);
  const page = await openPage(t, "large", "#view=sources&group=site");
  const opened = await page.evaluate(() => performance.getEntriesByType("navigation")[0].duration);
  t.diagnostic(`opened in ${opened.toFixed(0)} ms`);
  assert.equal(await matchCount(page), 20_000);
  await page.getByRole("searchbox").fill("site-19999.");
  await navigate(page, () => page.locator(".explorer td a").click());
  assert.match(await page.locator(".verdict").innerText(), /delivered 5 installs/);
});
