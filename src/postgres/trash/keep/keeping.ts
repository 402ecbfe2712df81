import type { Column, Enum, Extension, QualifiedName, Range, Sql, Table } from "../../schema/objects.js";
import type { Subject } from "../entry.js";

/** What a statement destroys, as its rule says it. */
export type Overwrite =
  | { how: "drop table"; table: Table }
  | { how: "drop column"; column: Column }
  | { how: "drop attribute"; column: Column; attribute: string }
  | { how: "drop counter"; sequence: QualifiedName }
  /** `name` is what the type is called by then. A table in the trash may use it. */
  | { how: "drop type"; object: Enum | Range | Extension; name: string }
  /** With `isShadowed`, `value` is a shadow column, and the old column stays until later in the transaction. */
  | { how: "convert"; from: Column; to: Column; value: Sql; isShadowed?: true }
  | { how: "fill"; column: Column; update: Sql };

interface Named {
  /** By the names that it had before the run. */
  subject: Subject;
  /** By the names that it has when the statement runs. */
  source: Subject;
}

/** Values of a column, by key. Each expression is on the rows of the table, and gives text. */
export interface KeptValues extends Named {
  kind: "column" | "values";
  /** Leaves out the rows of child tables. */
  only?: true;
  key: { name: string; value: Sql }[];
  value: Sql;
  type?: Sql;
  converted?: Sql;
  convertedType?: Sql;
  /** The shadow columns that `converted` and the key read. With these, the values can be copied while writers go on. */
  shadows?: string[];
  /** Chooses the rows to keep. */
  where?: Sql;
  /** A value that prints as it did before needs no keeping. */
  onlyIfChanged?: true;
  /** The conversion is volatile, so this reads its results from the table afterwards. */
  stored?: Sql;
  /** The backfill itself, which then says what it has filled. */
  update?: Sql;
  isForced?: true;
}

export interface KeptTable extends Named {
  kind: "table";
  /** Its columns, indexes or checks may use a user's type or function. */
  mayUseOthers?: true;
}

/** The position of a sequence, or of the sequences of a partitioned table. */
export interface KeptCounters extends Named {
  kind: "sequence";
}

/** Something that tables in the trash may use. They have to stop doing so before it can be dropped. */
export interface UsedObject extends Named {
  kind: "enum" | "type" | "extension" | "schema";
}

/** What to keep when a statement runs. It is plain JSON, which a generated migration stores. */
export type Keeping = KeptValues | KeptTable | KeptCounters | UsedObject;

/** The statements to run around a statement, and in its place. */
export interface Around<Statement> {
  before: Statement[];
  instead?: Sql;
  after: Statement[];
}
