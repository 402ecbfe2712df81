import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { progressReporter } from "../../src/cli/terminal/progress.js";
import type { ProgressEvent } from "../../src/core/events.js";
import { PLAIN } from "../../src/render/style.js";

beforeEach(() => void vi.useFakeTimers({ toFake: ["performance"] }));
afterEach(() => void vi.useRealTimers());

function reporter({ animated }: { animated: boolean }) {
  const lines: string[] = [];
  const bars: string[] = [];
  const terminal = { animated, logStyle: PLAIN, log: lines.push.bind(lines), showStatus: bars.push.bind(bars) };
  return { report: progressReporter(terminal, {}), lines, bars };
}

function step(sql: string, index: number, transaction: number | null = 1): ProgressEvent {
  return { type: "step", step: { sql, transaction, hazards: [] }, index, total: 4 };
}

function rows(done: number, total: number): ProgressEvent {
  return { type: "progress", label: "public.weather", done, total, unit: "rows" };
}

test("the bar follows the steps and then the rows, and is not drawn for every batch", () => {
  const { report, lines, bars } = reporter({ animated: true });
  report(step("UPDATE weather\n  SET wind = 0", 1));
  report(rows(1000, 2000));
  report(rows(1001, 2000));
  vi.advanceTimersByTime(100);
  report(rows(1500, 2000));
  expect(bars).toEqual([
    "██████░░░░░░░░░░░░░░░░░░ 2/4 UPDATE weather SET wind = 0",
    "████████████░░░░░░░░░░░░ 50% public.weather (1,000 of 2,000 rows)",
    "██████████████████░░░░░░ 75% public.weather (1,500 of 2,000 rows)",
  ]);
  expect(lines).toEqual([]);
});

test("work that has outrun its estimate shows a count, not 100%", () => {
  const { report, bars } = reporter({ animated: true });
  report(step("UPDATE weather SET wind = 0", 1));
  report(rows(5000, 5000));
  expect(bars.at(-1)).toBe("██████░░░░░░░░░░░░░░░░░░ public.weather (5,000 rows so far)");
});

test("a log gets the steps outside a transaction, and a line every five seconds", () => {
  const { report, lines, bars } = reporter({ animated: false });
  report(step("ALTER TABLE weather ADD wind real", 0));
  report(step("CREATE INDEX CONCURRENTLY ON weather (wind)", 1, null));
  for (const done of [10, 20, 30]) {
    report(rows(done, 100));
    vi.advanceTimersByTime(3000);
  }
  expect(lines).toEqual([
    "2/4 CREATE INDEX CONCURRENTLY ON weather (wind)",
    "10% public.weather (10 of 100 rows)",
    "30% public.weather (30 of 100 rows, 3/s, 21 s left)",
  ]);
  expect(bars).toEqual([]);
});

test("after a second, work shows its rate and the time left", () => {
  const { report, bars } = reporter({ animated: true });
  for (const event of [rows(1000, 1_000_000), rows(3000, 1_000_000), rows(5000, 5000)]) {
    report(event);
    vi.advanceTimersByTime(1000);
  }
  expect(bars.map((bar) => bar.slice(bar.indexOf("(")))).toEqual([
    "(1,000 of 1,000,000 rows)",
    "(3,000 of 1,000,000 rows, 2,000/s, 8 min 19 s left)",
    "(5,000 rows so far, 2,000/s)",
  ]);
});

test("the rate starts afresh with another step, and when the count does", () => {
  const { report, bars } = reporter({ animated: true });
  for (const event of [rows(500, 9000), step("UPDATE weather SET wind = 1", 2), rows(600, 9000), rows(100, 9000)]) {
    report(event);
    vi.advanceTimersByTime(2000);
  }
  expect(bars.filter((bar) => bar.includes("/s"))).toEqual([]);
});
