import type { Row } from "../../database/session.js";
import { abbreviate } from "../errors.js";
import type { MigrationBuilder } from "./builder.js";
import { type Command, oneWay } from "./command.js";
import { enumMethods } from "./enums.js";
import { constraintMethods, indexMethods } from "./indexes.js";
import { Recorder } from "./recorder.js";
import { sqlTexts } from "./sql-input.js";
import { columnMethods, tableMethods } from "./tables.js";

/** Where a builder's calls go. */
export interface Receiver {
  defaultSchema: string;
  add(command: Command): void;
  query(sql: string, parameters: readonly unknown[]): Promise<Row[]>;
}

export function createBuilder({ defaultSchema, add, query }: Receiver): MigrationBuilder {
  const recorder = new Recorder(defaultSchema, add);
  return {
    ...tableMethods(recorder),
    ...columnMethods(recorder),
    ...indexMethods(recorder),
    ...constraintMethods(recorder),
    ...enumMethods(recorder),
    execute(upSql, downSql) {
      const up = sqlTexts(upSql, defaultSchema);
      const call = `execute("${abbreviate(up[0] ?? "")}")`;
      add(
        downSql === undefined
          ? oneWay(call, up)
          : { kind: "execute", call, up, down: sqlTexts(downSql, defaultSchema) },
      );
    },
    query<R>(sql: unknown, parameters: readonly unknown[] = []) {
      return query(sqlTexts(sql, defaultSchema).join(";\n"), parameters) as Promise<R[]>;
    },
  };
}
