import { multirangeOf } from "../../kinds/ranges/rules.js";
import { ruleFor } from "../../kinds/rules.js";
import { idOf, schemaId } from "../../schema/ids.js";
import type {
  Check,
  Column,
  Composite,
  Domain,
  DomainCheck,
  Enum,
  Exclusion,
  ForeignKey,
  Index,
  Key,
  Range,
  SchemaObject,
  Sequence,
  Table,
  View,
} from "../../schema/objects.js";
import { occupiedNames } from "../lookup.js";
import { link, type Operation } from "../statements/statement.js";
import { swapName } from "../statements/temporary-names.js";
import { newNamesOf, renamer } from "./renaming.js";

export type UserType = Enum | Domain | Composite | Range;

type Part = Column | Index | Key | Exclusion | Check | ForeignKey | Sequence | DomainCheck;

export type Renamable = Table | View | UserType | Part;

export interface Rename {
  from: Renamable;
  to: Renamable;
  /** Renames of one round are made as if at once, and each round sees the names that the last one gave. */
  round: number;
  /** The object is renamed only to free its name for another object, and is dropped afterwards. */
  displaced?: true;
}

/** One name change within a rename. A rename takes two moves if it goes through a temporary name. */
interface Move {
  rename: Rename;
  from: Renamable;
  to: Renamable;
}

export function isUserType(object: SchemaObject): object is UserType {
  return ["enum", "domain", "composite", "range"].includes(object.kind);
}

export function isTableOrType(object: SchemaObject): object is Table | UserType {
  return object.kind === "table" || isUserType(object);
}

/** Whether a model can give this kind of object a `renamedFrom`. */
export function takesRenamedFrom(object: SchemaObject): object is Table | Column | UserType {
  return object.kind === "column" || isTableOrType(object);
}

/** The object under the temporary name that `naming` gives. A range's multirange type is renamed in the same way. */
export function underName<T extends Renamable>(object: T, naming: (name: string) => string): T {
  const multirange = object.kind === "range" && { multirange: naming(multirangeOf(object)) };
  return { ...object, name: naming(object.name), ...multirange };
}

/** An object's own id, and the ids of the other relation and type names that it occupies. */
export const namesHeldBy = (object: SchemaObject): string[] => [
  idOf(object),
  ...occupiedNames(object).filter((name) => !name.startsWith("primaryKey:")),
];

/** Orders the moves. An object whose name another rename needs gets a temporary name first, as in a swap. */
function movesOf(renames: readonly Rename[]): Move[] {
  const wanted = new Map(renames.flatMap((rename) => namesHeldBy(rename.to).map((name) => [name, rename])));
  const isInTheWay = (rename: Rename): boolean =>
    namesHeldBy(rename.from).some((name) => (wanted.get(name) ?? rename) !== rename);
  const underSwapName = ({ from }: Rename): Renamable => underName(from, swapName);
  const [displaced, others] = [renames.filter((each) => each.displaced), renames.filter((each) => !each.displaced)];
  return [
    ...displaced.map((rename) => ({ rename, from: rename.from, to: rename.to })),
    ...others.filter(isInTheWay).map((rename) => ({ rename, from: rename.from, to: underSwapName(rename) })),
    ...others.map((rename) => ({
      rename,
      from: isInTheWay(rename) ? underSwapName(rename) : rename.from,
      to: rename.to,
    })),
  ];
}

/** Updates a range's subtype for the earlier moves, since `ALTER FUNCTION` names its constructors by argument type. */
function withPresentSubtype(range: Range, earlier: readonly Move[], defaultSchema: string): Range {
  let present = range;
  for (const { from, to } of earlier) present = renamer(new Map(newNamesOf(from, to)), defaultSchema)(present) as Range;
  return { ...range, subtype: present.subtype };
}

function roundOperations(renames: readonly Rename[], defaultSchema: string): Operation[] {
  return movesOf(renames).flatMap(({ rename, from, to }, at, moves) => {
    const present = from.kind === "range" ? withPresentSubtype(from, moves.slice(0, at), defaultSchema) : from;
    const statements = ruleFor(present).rename?.(present, to) ?? [];
    return statements.map((statement) => ({ ...statement, object: idOf(rename.to) }));
  });
}

/** Renames come before all else and in one transaction, so that the rest of the plan knows only the new names. */
function renameOperations(renames: readonly Rename[], defaultSchema: string): Operation[] {
  const rounds = [...new Set(renames.map((rename) => rename.round))];
  const operations: Operation[] = [];
  for (const round of rounds) {
    const ofRound = renames.filter((rename) => rename.round === round);
    for (const each of roundOperations(ofRound, defaultSchema)) {
      operations.push({
        ...each,
        action: "rename",
        follows: operations.at(-1),
        priority: "first",
        recordsAtOnce: true,
        renames: true,
      });
    }
  }
  if (operations.length > 1) {
    // A dummy id keeps the renames in one transaction: no commit comes between destroying an id and creating it.
    link(operations[0], { destroys: ["old names"] });
    link(operations.at(-1), { creates: ["old names"] });
  }
  return operations;
}

/** Puts the renames ahead of the other operations. Only the creation of a schema that an object moves to goes first. */
export function withRenamesFirst(
  renames: readonly Rename[],
  others: readonly Operation[],
  defaultSchema: string,
): Operation[] {
  const schemas = new Set(renames.flatMap(({ from, to }) => (from.schema === to.schema ? [] : schemaId(to.schema))));
  const createsSchema = ({ object = "", priority }: Operation): boolean => schemas.has(object) && priority === "first";
  return [
    ...others.filter(createsSchema),
    ...renameOperations(renames, defaultSchema),
    ...others.filter((operation) => !createsSchema(operation)),
  ];
}
