import type { Direction } from "../../../core/backend/migrations.js";
import { MoultError } from "../../../core/errors.js";
import { loadParser } from "../../plan/dependencies/parser.js";
import { lineComments, type Token } from "./scan.js";
import { lineAt, type Source, sourceError } from "./source.js";
import { type Range, split, unreadableError } from "./split.js";

export interface Section extends Range {
  transaction: boolean;
}

interface Sections {
  up: Section;
  down?: Section;
  /** The text of the `-- migrate:transition` comments of a generated file, joined. */
  transition?: string;
}

const MARKER = /^--+\s*migrate\s*:\s*(\w+)(.*)$/is;
const WORDS = new Set(["up", "down", "batch", "transition"]);
const OPTIONS = /^(?:transaction\s*[:=]\s*(true|false))?[\s;]*(?:--.*|-)?$/is;

interface Marker extends Token {
  word: string;
  rest: string;
}

async function findMarkers(source: Source): Promise<Marker[]> {
  const parser = await loadParser();
  const { comments, unreadableFrom } = lineComments(parser, source.text);
  if (unreadableFrom !== undefined) throw unreadableError(parser, source, unreadableFrom);
  return comments.flatMap((comment) => {
    const [, word, rest = ""] = MARKER.exec(source.text.slice(comment.start, comment.end)) ?? [];
    return word === undefined ? [] : [{ ...comment, word: word.toLowerCase(), rest: rest.trim() }];
  });
}

function usesTransaction(source: Source, marker: Marker): boolean {
  const options = OPTIONS.exec(marker.rest);
  if (options) return options[1]?.toLowerCase() !== "false";
  const problem = `"${marker.rest}" is not an option of migrate:${marker.word}.`;
  throw sourceError(source, marker.start, problem, "The only option is transaction:false.");
}

function sectionOf(source: Source, markers: Marker[], direction: Direction): Section | undefined {
  const [marker, second] = markers.filter(({ word }) => word === direction);
  if (marker === undefined) return undefined;
  if (second !== undefined) {
    const problem = `There is already a migrate:${direction} marker on line ${lineAt(source.text, marker.start)}.`;
    throw sourceError(source, second.start, problem, "Keep one of each, or move the rest to a file of its own.");
  }
  const end = markers[markers.indexOf(marker) + 1]?.start ?? source.text.length;
  return { start: marker.end, end, transaction: usesTransaction(source, marker) };
}

/** Finds the parts of a SQL migration. Only a real comment is a marker. */
export async function findSections(source: Source): Promise<Sections> {
  const all = await findMarkers(source);
  // Taken for a comment, a misspelt `migrate:down` would let the way back run right after the way up.
  const misspelt = all.find(({ word, rest }) => !WORDS.has(word) && OPTIONS.test(rest));
  if (misspelt !== undefined) {
    const hint = "The markers are migrate:up and migrate:down.";
    throw sourceError(source, misspelt.start, `migrate:${misspelt.word} is not a marker.`, hint);
  }
  const markers = all.filter(({ word }) => word === "up" || word === "down");
  const up = sectionOf(source, markers, "up");
  if (up === undefined) {
    throw new MoultError("invalid_migration", `${source.label} has no "-- migrate:up" line.`, {
      hint: 'Put "-- migrate:up" above its SQL, and "-- migrate:down" above the SQL that undoes it. They take the place of another tool\'s markers.',
    });
  }
  const [stray] = (await split(source, { start: 0, end: markers[0]?.start ?? 0 })).statements;
  if (stray !== undefined) {
    const problem = "This SQL stands above the first marker, so it would never run.";
    throw sourceError(source, stray.start, problem, 'Move it below "-- migrate:up".');
  }
  const transition = all.filter(({ word }) => word === "transition").map(({ rest }) => rest);
  return {
    up,
    down: sectionOf(source, markers, "down"),
    ...(transition.length > 0 && { transition: transition.join("") }),
  };
}
