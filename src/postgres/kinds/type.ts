import type { Place } from "../../core/filter.js";
import type { VersionRows } from "../catalog/version-rows.js";
import { partId, relationOfPart } from "../schema/id-formats.js";
import type { Kind, RelationPart } from "../schema/objects.js";

/** What every run has to know about one kind of object, even a run with nothing to do. */
export interface KindType<T> {
  /** Ids are stored in the history and in snapshot files, so their form must never change. */
  id(object: T): string;
  /** The id of the object that this one is a part of, and cannot exist without. */
  parent?(object: T): string | undefined;
  /** The ids of other relation and type names that it occupies, such as a table's row type. */
  otherNames?(object: T): string[];
  /** More ids that no other declaration may have. Only the check for duplicate declarations reads them. */
  reservedNames?(object: T): string[];
  /** A part returns its parent's place, so that `include` and `exclude` treat the two alike. */
  place(object: T): Place;
  /** A list attribute that is kept when it is empty. Other empty lists are left out. */
  requiredList?: keyof T;
  /** The catalog rows that change with such an object. If a row is not listed, a run overlooks drift in that row. */
  versionRows: readonly VersionRows[];
}

/** The `place` of an object that has a schema and a name of its own. */
export function ownPlace({ schema, name }: Place): Place {
  return { schema, name };
}

/** The `place` of an object that belongs to a table or a view. */
export function placeOfTable({ schema, table }: RelationPart): Place {
  return { schema, name: table };
}

/** The id, parent and place of an object whose name is unique within its table or view. */
export function tablePart(prefix: Kind | "constraint"): Pick<KindType<RelationPart>, "id" | "parent" | "place"> {
  return { id: (part) => partId(prefix, part, part.name), parent: relationOfPart, place: placeOfTable };
}
