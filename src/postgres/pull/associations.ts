import { isEqual } from "../../core/compare.js";
import { call, type Entry, isEmpty, LazyReference, type Options, oneOrList } from "../../model/source/code.js";
import { losesOrder, plural, singular } from "../../model/source/names.js";
import { columnOptions } from "../kinds/columns/pull-options.js";
import { keyOptions, targetOf } from "../kinds/constraints/pull.js";
import { indexedOptions } from "../kinds/indexes/pull.js";
import { indexesKey } from "../kinds/tables/compile.js";
import type { ForeignKey } from "../schema/objects.js";
import type { Draft, Drafts } from "./draft.js";
import type { Inventory } from "./inventory.js";

interface Link {
  key: ForeignKey;
  child: Draft;
  parent: Draft;
}

/** Turns foreign keys into `belongsTo`, each with its `hasMany` or `hasOne` on the other side. */
export function addAssociations(drafts: Drafts, inventory: Inventory): void {
  const linksByChild = [...drafts.values()].map((child) =>
    inventory.partsOf(child.table, "foreignKey").flatMap((key): Link[] => {
      const parent = targetOf(key, drafts);
      const ownsColumns = key.columns.every((name) => child.column(name)?.inherited !== "only");
      return parent && ownsColumns && key.comment === undefined ? [{ key, child, parent }] : [];
    }),
  );
  // Each belongsTo gets the first choice of a name.
  const names = new Map(linksByChild.flat().map((link) => [link, addBelongsTo(link, inventory)]));
  for (const links of linksByChild) {
    for (const link of links) {
      const ambiguous = links.some((other) => other !== link && other.parent === link.parent);
      if (!link.parent.isPartition) addInverse(link, ambiguous ? names.get(link) : undefined, inventory);
    }
  }
}

/** Avoids a numeric name, which JavaScript would move to the front of the object. */
function orderSafe(text: string): string {
  return losesOrder(text) ? `rows_${text}` : text;
}

function addBelongsTo(link: Link, inventory: Inventory): string {
  const { key, child, parent } = link;
  const fields = key.columns.map(child.fieldOf);
  const stem = fields.length === 1 ? /^(.+?)(?:_id|_ID|Id)$/s.exec(fields[0] ?? "")?.[1] : undefined;
  const target = singular(parent.table.name);
  const name = child.names.take(orderSafe(stem ?? target), `${fields.join("_")}_${target}`);
  const foreignKey = isEqual(fields, [`${name}_id`]) ? undefined : oneOrList(fields);
  const options = { ...keyOptions(key, child, parent), index: indexOption(link, inventory) };
  const entry = (column: Options): Entry => [
    name,
    call("belongsTo", [new LazyReference(parent.binding)], { foreignKey, ...column, ...options }),
  ];
  child.covered.add(key);
  if (replacesColumn(link, inventory)) child.replacements.set(key.columns[0] ?? "", entry);
  else child.associations.push(entry({}));
  return name;
}

/** `false` if the foreign key has no index. An index that `belongsTo` adds anyway is marked as covered. */
function indexOption({ key, child }: Link, inventory: Inventory): false | undefined {
  const [index, another] = inventory.partsOf(child.table, "index", "key").filter((one) => indexesKey(one, key.columns));
  if (!index) return false;
  const plainKeys = key.columns.map((column) => ({ column }));
  const isPlain =
    index.kind === "index" && isEqual(index.keys, plainKeys) && isEmpty(indexedOptions(index, child.fieldOf));
  if (isPlain && !another) child.covered.add(index);
  return undefined;
}

/** Whether the column that `belongsTo` would add is exactly the column that the table has. */
function replacesColumn({ key, child, parent }: Link, inventory: Inventory): boolean {
  const [name = ""] = key.columns;
  const column = child.column(name);
  const referenced = parent.column(key.references.columns[0] ?? "");
  if (key.columns.length > 1 || !column || !referenced) return false;
  if (column.inherited || child.replacements.has(name)) return false;
  // A belongsTo takes its type from the column that it points at, so two that point at each other would have none.
  const isKeyItself = inventory
    .partsOf(parent.table, "foreignKey")
    .some(({ columns }) => columns.includes(referenced.name));
  const isOwn = !referenced.inherited && !isKeyItself;
  return isOwn && column.type === referenced.type && isEmpty(columnOptions(column, inventory));
}

function addInverse({ key, child, parent }: Link, qualifier: string | undefined, inventory: Inventory): void {
  const isUnique = inventory.partsOf(child.table, "key").some(({ columns }) => isEqual(columns, key.columns));
  const noun = orderSafe(isUnique ? singular(child.table.name) : plural(child.table.name));
  const name = parent.names.take(qualifier === undefined ? noun : `${qualifier}_${noun}`);
  const needsKey = qualifier !== undefined || child.parents.length > 0;
  const options = {
    foreignKey: needsKey ? oneOrList(key.columns.map(child.fieldOf)) : undefined,
    references: needsKey ? keyOptions(key, child, parent).references : undefined,
  };
  parent.associations.push([name, call(isUnique ? "hasOne" : "hasMany", [new LazyReference(child.binding)], options)]);
}
