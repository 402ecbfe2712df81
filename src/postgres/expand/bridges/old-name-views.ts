import { tidy } from "../../../core/compare.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { Grant, Table, View } from "../../schema/objects.js";
import { qualifiedName, quoteNames } from "../../schema/quote.js";
import type { Merge } from "../merge/merge.js";
import type { Renaming } from "../merge/renames.js";
import { cannotBridge } from "../refusal.js";

const PRIVILEGES = ["delete", "insert", "select", "update"];

/**
 * Before PostgreSQL 15 a view reads its table with the rights of its owner, so it needs the table's own grants. After
 * an interrupted run the table has its new name already.
 */
function copiedGrants({ old, wanted }: Renaming<Table>, merge: Merge): Pick<Grant, "role" | "privileges">[] {
  const live = merge.inputs.server?.live;
  const table = [old, wanted].map((each) => live?.get(idOf(each))).find((each) => each?.kind === "table") ?? old;
  if (table.rowSecurity) {
    throw cannotBridge(`the rename of ${nameInId(idOf(old))} on PostgreSQL 14, where a view passes over row security`);
  }
  const grants = merge.liveParts(table).filter((part) => part.kind === "grant");
  const owner = table.observed?.owner;
  const owners = owner === undefined ? [] : [{ role: owner, privileges: PRIVILEGES.map((name) => ({ name })) }];
  return [...owners, ...grants.map(({ role, privileges }) => ({ role, privileges }))];
}

/**
 * A `*` takes in the columns that the models do not have. A generated migration cannot use one: it compares the view
 * with its query afterwards, when the table has more columns.
 */
function selectList(table: Table, merge: Merge): string {
  return merge.inputs.server ? "*" : quoteNames(merge.old.partsOf(table, "column").map(({ name }) => name));
}

function addView(renaming: Renaming<Table>, merge: Merge): void {
  const { old, wanted } = renaming;
  const { schema, name } = old;
  const hasInvoker = (merge.inputs.server?.version ?? 150000) >= 150000;
  const hints = { bridges: { schema: wanted.schema, name: wanted.name } };
  const query = `SELECT ${selectList(wanted, merge)} FROM ${qualifiedName(wanted)}`;
  merge.put(
    tidy<View>({ kind: "view", schema, name, query, parameters: hasInvoker && ["security_invoker=true"], hints }),
  );
  // With `security_invoker` the table's own grants and policies decide, so this grant opens nothing.
  const forAll = [{ role: "public", privileges: PRIVILEGES.map((privilege) => ({ name: privilege })) }];
  for (const grant of hasInvoker ? forAll : copiedGrants(renaming, merge)) {
    merge.put({ kind: "grant", on: { type: "table", schema, name }, ...grant, hints });
  }
  const limits = "which takes no COPY, TRUNCATE or ON CONFLICT ON CONSTRAINT, and no MERGE before PostgreSQL 17";
  merge.note(wanted, `is also called ${name}, a view ${limits}`);
}

/** A renamed table gets its new name at once, and a view takes the old. */
export function addOldNameViews(merge: Merge): void {
  for (const renaming of merge.renames.tables) addView(renaming, merge);
}
