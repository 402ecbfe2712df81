import { idOf, relationId } from "../schema/ids.js";
import type { ObjectOf, SchemaObject, Table } from "../schema/objects.js";
import { addAssociations } from "./associations.js";
import type { Binding, Call } from "./code.js";
import { Draft, type Drafts } from "./draft.js";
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

/** What a constant is named after. */
function nounOf({ kind, name }: ObjectOf<Standalone | "table">): string {
  if (kind === "table") return singular(name);
  return kind === "schema" ? `${name} schema` : name;
}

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
    const own = fileName(`${prefix} ${object.name}`);
    const name = this.constant(`${prefix} ${nounOf(object)}`, object.kind === "routine" ? "function" : object.kind);
    const binding = { name, file: file ?? this.files.take(own, `${own}_${object.kind}`), code: null };
    this.inventory.bindings.set(idOf(object), binding);
    return binding;
  }
}

/** Parents come before their children. A table whose parent is not among the objects gets no model. */
function draftTables(inventory: Inventory, namer: Namer): Drafts {
  const drafts = new Map<string, Draft>();
  function draftOf(table: Table | undefined): Draft | undefined {
    if (!table) return undefined;
    const known = drafts.get(idOf(table));
    if (known) return known;
    const parents = inventory.parentsOf(table).map((parent) => draftOf(inventory.table(parent)));
    if (!parents.every((parent) => parent !== undefined)) return undefined;
    // A partition needs its parent while it loads, which a cycle of imports could not promise.
    const file = table.inherits ? undefined : parents[0]?.binding.file;
    const draft = new Draft(table, namer.bind(table, file), parents, inventory);
    drafts.set(idOf(table), draft);
    return draft;
  }
  for (const table of inventory.all("table")) draftOf(table);
  return drafts;
}

/** A schema that is there anyway, or a serial's sequence, needs no declaration. */
function isImplied(object: SchemaObject, inventory: Inventory): boolean {
  if (object.kind === "sequence") return serialColumn(object, inventory) !== undefined;
  if (object.kind !== "schema" || ![inventory.server.defaultSchema, "public"].includes(object.name)) return false;
  const [, options] = namespaceCode(object, inventory).inputs;
  return options === undefined;
}

/** The shared file of an object, if it has one. An owned sequence goes with its table. */
function fileOf(object: ObjectOf<Standalone>, drafts: Drafts): string | undefined {
  if (object.kind !== "sequence" || !object.ownedBy) return FILES[object.kind];
  return drafts.get(relationId(object.schema, object.ownedBy.table))?.binding.file ?? FILES.sequence;
}

/** A constant for each declaration, each after those that it needs while it loads. */
export function bindingsOf(inventory: Inventory): Binding[] {
  // All get their names before any gets its code, since the code of one refers to others.
  const namer = new Namer(inventory);
  const drafts = draftTables(inventory, namer);
  const standalone = (Object.keys(FILES) as Standalone[])
    .flatMap((kind): ObjectOf<Standalone>[] => inventory.all(kind))
    .filter((object) => !isImplied(object, inventory))
    .map((object) => ({ object, binding: namer.bind(object, fileOf(object, drafts)) }));

  for (const { object, binding } of standalone) {
    binding.code = (WRITERS[object.kind] as Writer<typeof object>)(object, inventory, drafts);
  }
  addAssociations(drafts, inventory);
  for (const draft of drafts.values()) draft.binding.code = tableCode(draft, drafts, inventory);

  const views = standalone.filter(({ object }) => object.kind === "view");
  const others = standalone.filter(({ object }) => object.kind !== "view");
  const defaultPrivileges = defaultPrivilegesCode(inventory).map(({ label, code }) => ({
    name: namer.constant(label, "of"),
    file: FILES.schema,
    code,
  }));
  return [...[...others, ...drafts.values(), ...views].map(({ binding }) => binding), ...defaultPrivileges];
}
