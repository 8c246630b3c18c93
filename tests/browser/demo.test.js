// The demo's page, driven as a reader would and checked against the Parquet files beside it.

import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import test from "node:test";

import axe from "axe-core";

import {
  adsift,
  column,
  figureValue,
  inSandbox,
  matchCount,
  navigate,
  openPage,
  query,
  toNumber,
} from "./support.js";

adsift("demo --out demo");

const SITES = "'demo/sites.parquet'";
const FRAUD = "'demo/installs.parquet' WHERE fraud_score > 33 AND is_organic IS NOT TRUE";
const VIEWS = [
  "overview",
  "blocks",
  "rings",
  "sources",
  "changes",
  "checks",
  "source&table=tracker&place=0",
];
const count = (from) => query(`SELECT count(*) FROM ${from}`)[0][0];
/** The lines of one kind of blocklist, over all publishers. */
const listed = (out, list) =>
  readdirSync(inSandbox(out, "blocklists")).flatMap((publisher) =>
    readFileSync(inSandbox(out, "blocklists", publisher, `${list}.txt`), "utf8")
      .split("\n")
      .filter(Boolean),
  );
const chartData = (page, position) =>
  page.evaluate((at) => {
    const { datasets } = window.Chart.getChart(document.querySelectorAll("canvas")[at]).data;
    const total = (values) => values.reduce((all, value) => all + value);
    return Object.fromEntries(datasets.map(({ label, data }) => [label, total(data)]));
  }, position);

test("the overview's totals equal the Parquet's", async (t) => {
  const page = await openPage(t, "demo");
  const fraud = count(FRAUD);
  assert.ok(fraud > 0);
  assert.equal(toNumber(await figureValue(page, "fraud")), fraud);
  const money = query(`SELECT format('{:,.2f} {}', sum(cost), currency) FROM (
      SELECT cost, currency FROM ${FRAUD} AND vendor_rejected IS NOT TRUE
      UNION ALL SELECT cost, currency FROM 'demo/paid_events.parquet' WHERE len(reasons) > 0
    ) WHERE cost IS NOT NULL GROUP BY currency ORDER BY currency`);
  assert.deepEqual((await figureValue(page, "at-risk")).split("\n"), money.flat());
  assert.equal(await figureValue(page, "block"), `${listed("demo", "sites").length} sites`);
  for (const [type, installs] of query(`SELECT fraud_type, count(*) FROM ${FRAUD} GROUP BY 1`)) {
    const shown = await page.locator(`[data-type="${type}"] .note`).last().innerText();
    assert.equal(toNumber(shown), installs);
  }
  const [[installs]] = query(`SELECT sum(installs) FROM ${SITES}`);
  const [[clicks]] = query(`SELECT sum(clicks) FROM 'demo/clicks.parquet' WHERE epoch(date) // 86400
    IN (SELECT floor(epoch(install_time) / 86400) FROM 'demo/installs.parquet')`);
  const series = {
    Fraud: fraud,
    "Other installs": installs - fraud,
    "Clicks (right axis)": clicks,
  };
  assert.deepEqual(await chartData(page, 0), series);
});

test("every file that the overview links to exists", async (t) => {
  const page = await openPage(t, "demo");
  const paths = await page.locator("a.file").evaluateAll((all) => all.map((a) => a.pathname));
  assert.ok(paths.length > 0);
  for (const path of paths) assert.ok(existsSync(decodeURIComponent(path)), path);
});

test("the page holds no install's address or id, and no claim names another publisher", () => {
  const read = (path) => readFileSync(inSandbox("demo", path), "utf8");
  const words = new Set(read("report.html").match(/[\w.:@+-]*\w/g));
  const [[personal]] = query(`SELECT list(DISTINCT value) FROM (UNPIVOT 'demo/installs.parquet'
    ON ip, click_ip, advertising_id, device_id, email)`);
  assert.ok(personal.length > 1000);
  assert.deepEqual(
    personal.filter((value) => words.has(value)),
    [],
  );

  const publishers = query(`SELECT DISTINCT publisher FROM ${SITES}`).flat();
  for (const [own] of query(`SELECT DISTINCT publisher FROM ${SITES} WHERE action = 'block'`)) {
    const stem = `claims/${own.replaceAll(" ", "_")}`;
    const claim = read(`${stem}.csv`) + read(`${stem}.sites.csv`);
    assert.deepEqual(
      publishers.filter((name) => name !== own && claim.includes(name)),
      [],
    );
  }
});

test("drilling down leads from publisher to tracker to a site's evidence", async (t) => {
  const page = await openPage(t, "demo", "#view=sources");
  const [[app, ...names]] = query(`SELECT app_id, publisher, tracker, site FROM ${SITES}
    ORDER BY likely_fraud + fraud DESC, site LIMIT 1`);
  for (const [at, tier] of ["Publisher", "Tracker", "Site"].entries()) {
    const rows = page.locator(".explorer tr", { hasText: at === 0 ? app : names[at] });
    await navigate(page, () => rows.getByRole("link", { name: names[at], exact: true }).click());
    assert.equal(await page.locator(".breadcrumb li").last().innerText(), tier);
  }
  const named = `[publisher, tracker, site] = ['${names.join("', '")}']`;
  const fraud = toNumber(await figureValue(page, "fraud"));
  assert.equal(fraud, count(`${FRAUD} AND ${named}`));
  const findings = query(`SELECT reason, evidence, sample_size FROM 'demo/findings.parquet'
    WHERE subject = 'site' AND ${named}`);
  assert.ok(findings.length > 0);
  for (const [reason, sentence, sampleSize] of findings) {
    const shown = await page.locator(`[data-reason="${reason}"]`).textContent();
    assert.ok(shown.includes(sentence), shown);
    assert.ok(shown.includes(`sample size${sampleSize.toLocaleString("en-US")}`), shown);
  }
  assert.equal((await chartData(page, 0)).Peers.toFixed(6), "100.000000");
  assert.equal((await chartData(page, 1)).Fraud, fraud);
  await navigate(page, () => page.goBack());
  assert.equal(await page.locator("h1 .name").innerText(), names[1]);
});

test("a column sorts both ways", async (t) => {
  const page = await openPage(t, "demo", "#view=sources&group=site");
  for (const order of ["DESC", "ASC"]) {
    await page.getByRole("button", { name: /^Installs/ }).click();
    const expected = query(`SELECT installs FROM ${SITES} ORDER BY 1 ${order} LIMIT 50`);
    assert.deepEqual((await column(page, "Installs")).map(toNumber), expected.flat());
  }
  await page.getByRole("button", { name: "Next" }).click();
  const rest = query(`SELECT installs FROM ${SITES} ORDER BY 1 LIMIT 50 OFFSET 50`);
  assert.deepEqual((await column(page, "Installs")).map(toNumber), rest.flat());
});

test("each filter keeps the rows that SQL does, also after a reload", async (t) => {
  const page = await openPage(t, "demo", "#view=sources&group=site");
  const [[site, reason]] = query(`SELECT site, reasons[1] FROM ${SITES} ORDER BY fraud DESC`);
  const filters = [
    [
      "Action",
      "block",
      "(publisher, site) IN (SELECT (publisher, site) FROM 'demo/blocks.parquet' WHERE site IS NOT NULL)",
    ],
    ["Has installs at level", "fraud", "fraud > 0"],
    ["Reason", reason, `list_contains(reasons, '${reason}')`],
  ];
  for (const [label, value, condition] of filters) {
    const list = page.getByRole("combobox", { name: label });
    await list.selectOption(value);
    assert.equal(await matchCount(page), count(`${SITES} WHERE ${condition}`));
    await list.selectOption("");
  }
  await page.getByRole("searchbox").fill(site.toUpperCase());
  await page.reload();
  assert.equal(await matchCount(page), count(`${SITES} WHERE contains(site, '${site}')`));
});

test("sources group by campaign, ad group, ad and keyword", async (t) => {
  const page = await openPage(t, "demo", "#view=sources");
  const tabs = { campaign: "Campaigns", ad_group: "Ad groups", ad: "Ads", keyword: "Keywords" };
  for (const [dimension, tab] of Object.entries(tabs)) {
    await page.getByRole("button", { name: tab }).click();
    await page.getByRole("button", { name: /^Fraud( [↑↓])?$/ }).click();
    const order = await page.locator("th[aria-sort]").getAttribute("aria-sort");
    const expected = query(`SELECT likely_fraud + fraud FROM 'demo/segments.parquet'
      WHERE dimension = '${dimension}' ORDER BY 1 ${order} LIMIT 50`);
    assert.deepEqual((await column(page, "Fraud")).map(toNumber), expected.flat());
  }
});

test("the keyboard alone sorts and drills down, and never loses its place", async (t) => {
  const page = await openPage(t, "demo", "#view=sources");
  const focusIs = (selector) => page.evaluate((s) => document.activeElement.matches(s), selector);
  const tabTo = async (selector) => {
    for (let presses = 0; !(await focusIs(selector)); presses++) {
      assert.ok(presses < 40, `Tab never reaches ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo("th button[data-focus=installs]");
  await page.keyboard.press("Enter");
  assert.ok(await focusIs("th[aria-sort=descending] button"));
  await tabTo("td a");
  await navigate(page, () => page.keyboard.press("Enter"));
  assert.ok(await focusIs("h1"));
});

test("every view passes axe in both themes, fits a phone and prints without its controls", async (t) => {
  for (const view of VIEWS) {
    const page = await openPage(t, "demo", `#view=${view}`);
    await page.evaluate(axe.source);
    const backgrounds = new Set();
    for (const colorScheme of ["light", "dark"]) {
      await page.emulateMedia({ colorScheme });
      backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
      const { violations } = await page.evaluate(() => window.axe.run());
      const found = violations.map(({ id, nodes }) => `${view}: ${id} at ${nodes[0].html}`);
      assert.deepEqual(found, []);
    }
    assert.equal(backgrounds.size, 2);
    await page.setViewportSize({ width: 360, height: 740 });
    await page.waitForFunction(() => document.documentElement.scrollWidth <= 360);
    const isBroken = (name) =>
      name.offsetHeight > 1.5 * parseFloat(getComputedStyle(name).lineHeight);
    for (const name of (await page.locator(".name").all()).slice(0, 20))
      assert.equal(await name.evaluate(isBroken), false);
    await page.emulateMedia({ media: "print" });
    assert.equal(await page.locator("#sections").isVisible(), false);
  }
});

test("the blocks view names exactly what the lists hold", async (t) => {
  const page = await openPage(t, "demo", "#view=blocks");
  const names = [...listed("demo", "sites"), ...listed("demo", "trackers")];
  assert.ok(listed("demo", "trackers").length > 0);
  assert.deepEqual((await page.locator("td .name").allTextContents()).sort(), names.sort());
});

test("a search from the list of publishers finds a site", async (t) => {
  const page = await openPage(t, "demo", "#view=sources");
  const [[site]] = query(`SELECT site FROM ${SITES} ORDER BY fraud DESC`);
  await page.getByRole("searchbox").fill(site);
  assert.equal((await column(page, "Site")).at(0).startsWith(site), true);
});

test("a lenient setting takes sites off a list, but tells nobody to unblock them", async (t) => {
  adsift("simulate --out logs --installs 6000 --sites 40 --clicks 50000");
  adsift("run --installs logs/installs.csv --out daily");
  const before = listed("daily", "sites");
  writeFileSync(inSandbox("lenient.toml"), "[detect]\nblock_share = 0.9\n");
  adsift("run --installs logs/installs.csv --config lenient.toml --out daily");
  const dropped = before.filter((site) => !listed("daily", "sites").includes(site));
  const page = await openPage(t, "daily", "#view=changes");
  assert.ok(dropped.length > 0);
  assert.equal(await figureValue(page, "recovered"), "0");
  const card = await page.locator(".card", { hasText: "Not shown to be clean" }).innerText();
  for (const site of dropped) assert.ok(card.includes(site), site);
});
