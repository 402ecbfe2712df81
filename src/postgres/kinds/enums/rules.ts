import type { Context } from "../../plan/context.js";
import { renameAs } from "../../plan/renames/statements.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { dropOrRenameFirst } from "../../plan/statements/temporary-names.js";
import { idOf } from "../../schema/ids.js";
import type { Enum, Sql } from "../../schema/objects.js";
import { qualifiedName, quoteText } from "../../schema/quote.js";
import { keptVersionsOf } from "../../trash/restore/labels.js";
import { withKeptEnum } from "../../trash/restore/moving.js";
import type { Rule } from "../rule.js";

interface LabelChanges {
  /** The declared renames that are still to make, in an order that works. */
  renames: [string, string][];
  /** The enum's labels after those renames. */
  labels: string[];
  /** Renames of a removed label to a label that already exists. The stored values are converted. */
  merges: [string, string][];
}

export function labelRenames(from: Enum, to: Enum): LabelChanges {
  const labels = [...from.labels];
  const renames: [string, string][] = [];
  const recorded = new Set(from.hints?.renamedLabels?.map((pair) => JSON.stringify(pair)));
  const pending = new Set(to.hints?.renamedLabels?.filter((pair) => !recorded.has(JSON.stringify(pair))));
  const nextRename = (): [string, string] | undefined =>
    [...pending].find(([old, label]) => labels.includes(old) && !labels.includes(label));
  for (let next = nextRename(); next; next = nextRename()) {
    const [old, label] = next;
    pending.delete(next);
    labels[labels.indexOf(old)] = label;
    renames.push(next);
  }
  const merges = [...pending].filter(([old]) => labels.includes(old) && !to.labels.includes(old));
  return { renames, labels, merges };
}

function renameSql(type: Enum, renames: readonly [string, string][]): Sql[] {
  return renames.map((pair) => `ALTER TYPE ${qualifiedName(type)} RENAME VALUE ${pair.map(quoteText).join(" TO ")}`);
}

function renameLabels(from: Enum, to: Enum, context: Context): Statement[] {
  const { renames } = labelRenames(from, to);
  const inTrash = keptVersionsOf(to, context).flatMap((kept) =>
    renameSql(kept, labelRenames(kept, { ...to, hints: { renamedLabels: renames } }).renames),
  );
  return [...inTrash, ...renameSql(to, renames)].map((sql) => ({
    sql,
    priority: "first",
    recordsAtOnce: true,
    literalsAreText: true,
  }));
}

function addLabels(from: Enum, to: Enum): Statement[] {
  const { labels } = labelRenames(from, to);
  return to.labels.flatMap((label, at): Statement[] => {
    if (labels.includes(label)) return [];
    const next = to.labels.slice(at).find((each) => labels.includes(each));
    const place = next === undefined ? "" : ` BEFORE ${quoteText(next)}`;
    const sql = `ALTER TYPE ${qualifiedName(to)} ADD VALUE ${quoteText(label)}${place}`;
    return [{ sql, priority: "first", addsLabel: label, literalsAreText: true }];
  });
}

function dropEnum(object: Enum, context: Context): Statement[] {
  const successor = context.to.get("enum", idOf(object));
  const renames = successor ? renameLabels(object, successor, context) : [];
  const before = renames.map((rename): Statement => ({ ...rename, position: "before" }));
  return [...before, ...dropOrRenameFirst("TYPE", object, context)];
}

export const enumType: Rule<Enum> = {
  label: () => "enum",
  describe: ({ labels }) => `(${labels.map(quoteText).join(", ")})`,
  address: (object) => `TYPE ${qualifiedName(object)}`,
  create(object, context) {
    const sql = `CREATE TYPE ${qualifiedName(object)} AS ENUM ${this.describe(object)}`;
    return withKeptEnum(object, { sql, creates: [milestone.types] }, context);
  },
  drop: dropEnum,
  /** PostgreSQL can add and rename labels, but neither remove nor move one. */
  canAlter(_changed, from, to) {
    const { labels } = labelRenames(from, to);
    const kept = to.labels.filter((label) => labels.includes(label));
    return kept.length === labels.length && kept.every((label, at) => label === labels[at]);
  },
  alter: (from, to, context) => [...renameLabels(from, to, context), ...addLabels(from, to)],
  precedesExtensions: true,
  holdsData: "type",
  followRenames: (object, names) => names.userType(object),
  rename: renameAs("TYPE"),
  needsCreateOnSchema: "to create",
  grantTarget: ({ schema, name }) => ({ type: "type", schema, name }),
};
