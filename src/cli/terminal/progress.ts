import type { Blocker, ProgressEvent, Reporter } from "../../core/events.js";
import { hidePasswords } from "../../core/passwords.js";
import { oneLine, printable } from "../../core/text/printable.js";
import { formatDuration, formatNumber } from "../../core/text/quantities.js";
import { Pace } from "./pace.js";
import type { Terminal } from "./terminal.js";

const BAR_WIDTH = 24;
const REDRAW_MS = 80;
const PLAIN_LINE_MS = 5000;
const SQL_PREVIEW_LENGTH = 100;

type EventOf<T> = Extract<ProgressEvent, { type: T }>;

type ProgressTerminal = Pick<Terminal, "animated" | "logStyle" | "log" | "showStatus">;

interface ProgressOptions {
  verbose?: boolean;
  /** Names the tenant or shard, when there are several. */
  label?: string;
}

/** Shows events on stderr: work under way as a bar on a terminal, and as a plain line now and then elsewhere. */
export function progressReporter(terminal: ProgressTerminal, { verbose, label }: ProgressOptions): Reporter {
  const { dim, changed } = terminal.logStyle;
  const tag = label === undefined ? "" : `[${oneLine(label)}] `;
  const log = (text: string): void => terminal.log(tag + text);
  const draw = (percent: number, text: string): void => terminal.showStatus(`${bar(percent)} ${tag}${text}`);
  const isDue = {
    work: throttle(terminal.animated ? REDRAW_MS : PLAIN_LINE_MS),
    lock: throttle(PLAIN_LINE_MS),
    run: throttle(PLAIN_LINE_MS),
  };
  const pace = new Pace();
  let database: string | undefined;
  let percentOfSteps = 0;

  function onStep({ step, index, total }: EventOf<"step">): void {
    const position = `${formatNumber(index + 1)}/${formatNumber(total)}`;
    const sql = hidePasswords(step.sql);
    percentOfSteps = percentOf(index, total);
    pace.reset();
    if (verbose) log(dim(`${position} ${printable(sql)}`));
    else if (terminal.animated) draw(percentOfSteps, `${position} ${preview(sql)}`);
    // A step outside a transaction works on a large table, so nothing else may be printed for a long time.
    else if (step.transaction === null) log(`${position} ${preview(sql)}`);
  }

  function onWork(work: EventOf<"progress">): void {
    const perSecond = pace.measure(work);
    if (!isDue.work()) return;
    const text = workText(work, perSecond);
    if (!terminal.animated) log(text);
    else draw(isBelowTotal(work) ? percentOf(work.done, work.total) : percentOfSteps, text);
  }

  return (event) => {
    switch (event.type) {
      case "connected":
        if (label === undefined && event.database !== database) log(dim(`Database: ${oneLine(event.database)}`));
        database = event.database;
        return;
      case "waiting-for-run":
        if (isDue.run()) log(`Waiting for another run${event.pid ? ` (process ${event.pid})` : ""} to finish.`);
        return;
      case "waiting-for-lock":
        if (isDue.lock()) log(`Waiting for a lock${heldBy(event.blockers)}; attempt ${event.attempt}.`);
        return;
      case "step":
        return onStep(event);
      case "progress":
        return onWork(event);
      case "migration":
        return log(dim(`${event.direction === "up" ? "Running" : "Undoing"} ${event.version} ${oneLine(event.name)}`));
      case "warning":
        return log(`${changed("warning:")} ${printable(event.message)}`);
    }
  };
}

/** Says yes at first, and then at most once in each interval. */
function throttle(milliseconds: number): () => boolean {
  let last = Number.NEGATIVE_INFINITY;
  return () => {
    if (performance.now() - last < milliseconds) return false;
    last = performance.now();
    return true;
  };
}

function percentOf(done: number, total: number): number {
  return total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : 0;
}

/** A total is an estimate, so reaching it does not mean the end. */
function isBelowTotal({ done, total }: EventOf<"progress">): boolean {
  return done < total;
}

function paceText(work: EventOf<"progress">, perSecond: number | undefined): string {
  if (perSecond === undefined) return "";
  const rate = `, ${perSecond < 1 ? "under 1" : formatNumber(perSecond)}/s`;
  if (!isBelowTotal(work)) return rate;
  const secondsLeft = Math.ceil((work.total - work.done) / perSecond);
  return `${rate}, ${secondsLeft < 60 ? `${secondsLeft} s` : formatDuration(secondsLeft * 1000)} left`;
}

function workText(work: EventOf<"progress">, perSecond: number | undefined): string {
  const { label, done, total, unit } = work;
  const pace = paceText(work, perSecond);
  if (!isBelowTotal(work)) return `${oneLine(label)} (${formatNumber(done)} ${unit} so far${pace})`;
  return `${percentOf(done, total)}% ${oneLine(label)} (${formatNumber(done)} of ${formatNumber(total)} ${unit}${pace})`;
}

function bar(percent: number): string {
  const filled = Math.round((percent * BAR_WIDTH) / 100);
  return "█".repeat(filled) + "░".repeat(BAR_WIDTH - filled);
}

function preview(sql: string): string {
  const text = oneLine(sql.slice(0, 4 * SQL_PREVIEW_LENGTH).replace(/\s+/g, " "));
  return text.length > SQL_PREVIEW_LENGTH ? `${text.slice(0, SQL_PREVIEW_LENGTH)}...` : text;
}

function heldBy(blockers: readonly Blocker[]): string {
  const names = blockers.map(({ pid, user, application, state, seconds }) => {
    const facts = [user, application, state].filter(Boolean).join(", ");
    return `process ${pid} (${oneLine(facts)}; running for ${formatDuration(seconds * 1000)})`;
  });
  return names.length > 0 ? ` held by ${names.join(" and ")}` : "";
}
