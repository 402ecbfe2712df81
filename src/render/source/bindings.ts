import { idOf, relationId } from "../../schema/ids.js";
import type { ObjectOf, SchemaObject, Table } from "../../schema/objects.js";
import { addAssociations, type Drafts } from "./associations.js";
import type { Binding, Call } from "./code.js";
import { Draft } from "./draft.js";
import { serialColumn } from "./fields.js";
import { defaultPrivilegesCode } from "./grants.js";
import type { Inventory } from "./inventory.js";
import { constantName, fileName, Names, RESERVED, singular } from "./names.js";
import {
  collationDeclarationCode,
  compositeCode,
  domainCode,
  enumCode,
  extensionCode,
  namespaceCode,
  rangeCode,
  sequenceCode,
  viewCode,
} from "./objects.js";
import { aggregateCode, operatorDeclarationCode, routineCode } from "./routines.js";
import { tableCode } from "./tables.js";

/** What is declared on its own, in the order of the source, with the shared file that it goes to. */
const FILES = {
  schema: "database",
  extension: "database",
  collation: "types",
  enum: "types",
  domain: "types",
  composite: "types",
  range: "types",
  sequence: "sequences",
  routine: "functions",
  aggregate: "functions",
  operator: "functions",
  view: undefined,
} as const;

type Standalone = keyof typeof FILES;
type Writer<Of> = (object: Of, inventory: Inventory, drafts: Drafts) => Call;

const WRITERS: { [K in Standalone]: Writer<ObjectOf<K>> } = {
  schema: namespaceCode,
  extension: extensionCode,
  collation: collationDeclarationCode,
  enum: enumCode,
  domain: domainCode,
  composite: compositeCode,
  range: rangeCode,
  sequence: sequenceCode,
  routine: routineCode,
  aggregate: aggregateCode,
  operator: operatorDeclarationCode,
  view: viewCode,
};

/** Names the constants and files of one pull. */
class Namer {
  private readonly constants = new Names(RESERVED);
  private readonly files = new Names([...RESERVED, "index", ...Object.values(FILES).flatMap((file) => file ?? [])]);

  constructor(private readonly inventory: Inventory) {}

  constant(text: string, kind: string): string {
    return this.constants.take(constantName(text, kind), constantName(`${text} ${kind}`, kind));
  }

  bind(object: ObjectOf<Standalone | "table">, file: string | undefined): Binding {
    const schema = object.kind === "extension" || object.kind === "schema" ? undefined : object.schema;
    const prefix = this.inventory.schemaOption(schema) ?? "";
    const noun =
      object.kind === "table"
        ? singular(object.name)
        : object.kind === "schema"
          ? `${object.name} schema`
          : object.name;
    const own = fileName(`${prefix} ${object.name}`);
    const name = this.constant(`${prefix} ${noun}`, object.kind === "routine" ? "function" : object.kind);
    const binding = { name, file: file ?? this.files.take(own, `${own}_${object.kind}`), code: null };
    this.inventory.bindings.set(idOf(object), binding);
    return binding;
  }
}

/** Parents come before their children. A table whose parent is not among the objects gets no model. */
function draftTables(inventory: Inventory, namer: Namer): Drafts {
  const drafts = new Map<string, Draft>();
  function draftOf(table: Table | undefined): Draft | undefined {
    if (!table || drafts.has(idOf(table))) return table && drafts.get(idOf(table));
    const parents = inventory
      .parentsOf(table)
      .map(({ schema, name }) => draftOf(inventory.get(relationId(schema, name), "table")));
    if (!parents.every((parent) => parent !== undefined)) return undefined;
    // A partition needs its parent while it loads, which a cycle of imports could not promise.
    const file = table.inherits ? undefined : parents[0]?.binding.file;
    const draft = new Draft(table, namer.bind(table, file), parents, inventory);
    drafts.set(draft.id, draft);
    return draft;
  }
  for (const table of inventory.all("table")) draftOf(table);
  return drafts;
}

/** A schema that is there anyway, or a serial's sequence, needs no declaration. */
function isImplied(object: SchemaObject, inventory: Inventory): boolean {
  if (object.kind === "sequence") return serialColumn(object, inventory) !== undefined;
  if (object.kind !== "schema" || ![inventory.server.defaultSchema, "public"].includes(object.name)) return false;
  return namespaceCode(object, inventory).inputs.length === 1;
}

/** A constant for each declaration, each after those that it needs while it loads. */
export function bindingsOf(inventory: Inventory): Binding[] {
  const namer = new Namer(inventory);
  const drafts = draftTables(inventory, namer);
  const standalone = (Object.keys(FILES) as Standalone[])
    .flatMap((kind): ObjectOf<Standalone>[] => inventory.all(kind))
    .filter((object) => !isImplied(object, inventory))
    .map((object) => {
      const owner = object.kind === "sequence" && object.ownedBy && relationId(object.schema, object.ownedBy.table);
      return { object, binding: namer.bind(object, drafts.get(owner || "")?.binding.file ?? FILES[object.kind]) };
    });
  for (const { object, binding } of standalone) {
    binding.code = (WRITERS[object.kind] as Writer<typeof object>)(object, inventory, drafts);
  }
  addAssociations(drafts, inventory);
  for (const draft of drafts.values()) draft.binding.code = tableCode(draft, drafts, inventory);
  return [
    ...standalone.filter(({ object }) => object.kind !== "view").map(({ binding }) => binding),
    ...[...drafts.values()].map(({ binding }) => binding),
    ...standalone.filter(({ object }) => object.kind === "view").map(({ binding }) => binding),
    ...defaultPrivilegesCode(inventory).map(({ label, code }) => ({
      name: namer.constant(label, "of"),
      file: FILES.schema,
      code,
    })),
  ];
}
