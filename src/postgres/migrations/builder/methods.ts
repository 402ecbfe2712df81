import type { Row } from "../../connection/session.js";
import { abbreviate } from "../errors.js";
import type { MigrationBuilder } from "./builder.js";
import { columnMethods } from "./columns.js";
import { type Command, oneWay } from "./command.js";
import { constraintMethods } from "./constraints.js";
import { enumMethods } from "./enums.js";
import { indexMethods } from "./indexes.js";
import { Recorder } from "./recorder.js";
import { sqlTexts } from "./sql-input.js";
import { tableMethods } from "./tables.js";

/** Where a builder's calls go. */
interface Receiver {
  defaultSchema: string;
  add(command: Command): void;
  query(sql: string, parameters: readonly unknown[]): Promise<Row[]>;
}

export function createBuilder({ defaultSchema, add, query }: Receiver): MigrationBuilder {
  const recorder = new Recorder(defaultSchema, add);
  const own: Pick<MigrationBuilder, "execute" | "query"> = {
    execute(upSql, downSql) {
      const up = sqlTexts(upSql, defaultSchema);
      const call = `execute("${abbreviate(up[0] ?? "")}")`;
      if (downSql === undefined) add(oneWay(call, up));
      else add({ kind: "execute", call, up, down: sqlTexts(downSql, defaultSchema) });
    },
    query<R>(sql: unknown, parameters: readonly unknown[] = []) {
      return query(sqlTexts(sql, defaultSchema).join(";\n"), parameters) as Promise<R[]>;
    },
  };
  // Spreading them takes three times as long, which shows over hundreds of migrations.
  const forTables = Object.assign(own, tableMethods(recorder), columnMethods(recorder), indexMethods(recorder));
  return Object.assign(forTables, constraintMethods(recorder), enumMethods(recorder));
}
