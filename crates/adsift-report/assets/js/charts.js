// The two charts, drawn by Chart.js.

import { sum, vocabulary } from "./data.js";
import { el } from "./dom.js";
import { counted, shortDay, whole } from "./format.js";
import { card, emptyState } from "./parts.js";

const pageStyle = getComputedStyle(document.body);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`);

Chart.defaults.animation = false;

// Sharp on paper too.
Chart.defaults.devicePixelRatio = Math.max(devicePixelRatio, 2);
Chart.defaults.font.family = pageStyle.fontFamily;
Chart.defaults.locale = "en-US";
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.interaction.mode = "index";
Chart.defaults.interaction.intersect = false;

/** A chart is measured from its place, so it waits here until its view is on the page. */
const pendingCharts = [];

export function drawCharts() {
  Chart.defaults.color = colour("muted");
  Object.values(Chart.instances).forEach((chart) => chart.destroy());
  pendingCharts.splice(0).forEach(([canvas, config]) => new Chart(canvas, config));
}

const LEGEND_LABELS = {
  boxHeight: 8,
  usePointStyle: true,
  sort: (a, b) => a.datasetIndex - b.datasetIndex,
};

function barChart({ description, labels, datasets, format, extraAxes = {} }) {
  const canvas = el("canvas", { role: "img", "aria-label": description });
  const label = ({ dataset, raw }) => `${dataset.label}: ${format(raw)}`;
  const options = {
    scales: {
      x: {
        stacked: true,
        grid: { display: false },
        ticks: { maxRotation: 0, autoSkipPadding: 10 },
      },
      y: { ...valueAxis(format), stacked: true, grid: { color: colour("faint") } },
      ...extraAxes,
    },
    plugins: {
      legend: { position: "bottom", labels: LEGEND_LABELS, onClick: null },
      tooltip: { callbacks: { label } },
    },
  };
  pendingCharts.push([canvas, { type: "bar", data: { labels, datasets }, options }]);
  return el("div.chart", canvas);
}

const valueAxis = (format) => ({
  beginAtZero: true,
  border: { display: false },
  ticks: { maxTicksLimit: 6, callback: format, precision: 0 },
});

const padded = (counts, length) => Array.from({ length }, (_, at) => counts[at] ?? 0);

function installBars(all, fraud, length, scale = 1) {
  const bars = (label, fill, data) => ({
    label,
    data: data.map((count) => count * scale),
    backgroundColor: colour(fill),
    maxBarThickness: 44,
    pointStyle: "rect",
    order: 1,
  });
  const others = padded(all, length).map((count, at) => count - (fraud[at] ?? 0));
  return [bars("Fraud", "fraud", padded(fraud, length)), bars("Other installs", "calm", others)];
}

const lineSeries = (label, data) => ({
  type: "line",
  label,
  data,
  borderColor: colour("ink"),
  backgroundColor: colour("ink"),
  borderWidth: 2,
  pointRadius: data.length === 1 ? 12 : 0,
  pointStyle: "line",
  stack: "line",
});

function ttiLabels() {
  const units = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
    [1, "s"],
  ];
  const edges = vocabulary.tti_edges;
  return [...edges, null].map((end, bar) => {
    if (bar === 0) return "< 0 s";
    const start = edges[bar - 1];
    const [size, unit] = units.find(([seconds]) => start >= seconds) ?? units.at(-1);
    return end ? `${start / size}–${end / size} ${unit}` : `${start / size} ${unit} +`;
  });
}

export function ttiCard(profile, peers) {
  const title = "Time to install";
  const [total, peerTotal] = [sum(profile.tti), sum(peers)];
  if (!total) return card(title, null, emptyState("No install here has a click time."));
  const labels = ttiLabels();
  const datasets = installBars(profile.tti, profile.fraud_tti, labels.length, 100 / total);
  if (peerTotal) {
    const shares = padded(peers, labels.length).map((count) => (100 * count) / peerTotal);
    datasets.push(lineSeries("Peers", shares));
  }
  if (!profile.tti[0] && !peers[0]) {
    [labels, ...datasets.map((dataset) => dataset.data)].forEach((values) => values.shift());
  }
  const bars = "Share of installs. Later bars span more time, so evenly spread times rise.";
  const subtitle = peerTotal
    ? `${bars} Peers are the app's unflagged sites (${counted(peerTotal, "install")}).`
    : `${bars} The app has no unflagged site to compare with.`;
  const format = (share) => `${Number(share.toFixed(1))}%`;
  const description = `Histogram of time to install for ${counted(total, "install")}`;
  return card(title, subtitle, barChart({ description, labels, datasets, format }));
}

export function trendCard(profile) {
  const { days, days_per_point: step } = vocabulary;
  const title = step === 1 ? "Daily trend" : `Trend, ${step} days to a bar`;
  const hasClicks = sum(profile.daily_clicks) > 0;
  if (!profile.installs && !hasClicks) return card(title, null, emptyState("No traffic."));
  const datasets = installBars(profile.daily, profile.daily_fraud, days.length);
  const extraAxes = {};
  if (hasClicks) {
    const clicks = padded(profile.daily_clicks, days.length);
    const compact = new Intl.NumberFormat("en-US", { notation: "compact" }).format;
    datasets.push({ ...lineSeries("Clicks (right axis)", clicks), yAxisID: "clicks" });
    extraAxes.clicks = { ...valueAxis(compact), position: "right", grid: { display: false } };
  }
  const description = `${whole(profile.fraud)} fraudulent of ${whole(profile.installs)}, by day`;
  const labels = days.map(shortDay);
  const chart = barChart({ description, labels, datasets, format: whole, extraAxes });
  return card(title, "Paid installs by UTC day.", chart);
}
