// Runs the binary in $ADSIFT, and opens its pages in the Chromium on PATH or in $CHROMIUM.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const binary = resolve(process.env.ADSIFT ?? "../../target/release/adsift");
const sandbox = mkdtempSync(join(tmpdir(), "adsift-browser-"));
const output = (program, args) =>
  execFileSync(program, args, { cwd: sandbox, encoding: "utf8", maxBuffer: Infinity });

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? output("which", ["chromium"]).trim(),
});

after(async () => {
  await browser.close();
  rmSync(sandbox, { recursive: true });
});

export const inSandbox = (...names) => join(sandbox, ...names);

/** Runs a command line whose arguments hold no spaces. */
export const adsift = (line) => output(binary, line.split(" "));

export function writeCsv(name, rows) {
  const line = (cells) => cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(",");
  writeFileSync(
    inSandbox(name),
    [Object.keys(rows[0]), ...rows.map(Object.values)].map(line).join("\n"),
  );
}

/** The rows of a query by DuckDB, which shares no code with adsift. */
export function query(sql) {
  const script = "import duckdb, json, sys; print(json.dumps(duckdb.sql(sys.argv[1]).fetchall()))";
  return JSON.parse(output("python3", ["-c", script, sql]));
}

/** Opens a folder's page for one test, which then fails on any error, dialog or request. */
export async function openPage(test, folder, hash = "") {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const address = pathToFileURL(inSandbox(folder, "report.html")).href;
  const problems = [];
  page.on("console", (message) => problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.stack));
  page.on("dialog", (dialog) => problems.push("a dialog") && dialog.dismiss());
  page.on(
    "request",
    (request) => request.url().startsWith(address) || problems.push(request.url()),
  );
  page.setDefaultTimeout(15_000);
  test.after(async () => {
    await page.close();
    assert.deepEqual(problems, []);
  });
  await page.goto(address + hash);
  await page.locator("h1").waitFor();
  return page;
}

/** Does something that changes the view, and waits for the new one. */
export async function navigate(page, action) {
  const old = await page.locator("h1").elementHandle();
  await action();
  await old.waitForElementState("hidden");
}

export const toNumber = (text) => Number.parseFloat(text.replaceAll(",", ""));

export const figureValue = (page, id) => page.locator(`[data-figure="${id}"] .value`).innerText();

/** The texts under a heading of the explorer's table. */
export async function column(page, title) {
  const titles = await page.locator(".explorer th").allTextContents();
  return page.locator(`.explorer td:nth-child(${titles.indexOf(title) + 1})`).allTextContents();
}

/** How many rows pass the explorer's filters. */
export const matchCount = async (page) => toNumber(await page.getByRole("status").innerText());
