import type { AnyFieldOptions } from "../../../model/fields/field-types.js";
import { invalid, within } from "../../../model/problems.js";
import type { ResolvedField } from "../../../model/resolve/fields.js";
import { hintsOf, object } from "../../compile/normal-form.js";
import { optionalSql, parameterList, valueSql } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import { collationSql, nextvalSql, typeSql } from "../../compile/sql-text.js";
import type { Column, SchemaObject, Sql } from "../../schema/objects.js";
import { typeParts } from "../../schema/types.js";
import { compileGrants } from "../grants/compile.js";
import { identityOf, serialOf } from "./compile-sequences.js";

/** These types have a fixed length and are never stored out of line. */
const FIXED_LENGTH = new Set([
  ...["smallint", "integer", "bigint", "real", "double precision", "boolean", "uuid"],
  ...["date", "time", "timetz", "timestamp", "timestamptz", "interval"],
]);

const EXTENDED = new Set(["text", "varchar", "char", "bytea", "json", "jsonb", "xml"]);

/** A type's default storage mode, if it is known without a server. */
function usualStorage(type: Sql): Column["storage"] {
  const { base, array } = typeParts(type);
  if (array || EXTENDED.has(base)) return "extended";
  if (FIXED_LENGTH.has(base)) return "plain";
  return base === "numeric" ? "main" : undefined;
}

/** Leaves out a storage mode that is the type's default, as the catalog query does. */
export function chosenStorage(storage: AnyFieldOptions["storage"], type: Sql): Column["storage"] {
  if (!storage) return undefined;
  const usual = usualStorage(type);
  refuse(usual === "plain" && storage !== "plain", `${type} can only have plain storage`, "Remove `storage`.");
  return storage === usual ? undefined : storage;
}

const VALUE_SOURCES = ["default", "generated", "identity", "serial"] as const;
const COLLATABLE = ["string", "text", "array", "custom"];

function checkCombination({ options, nullable, type, column }: ResolvedField): void {
  const sources = VALUE_SOURCES.filter((name) =>
    name === "default" ? (options.default ?? null) !== null : options[name],
  );
  // This runs for every column, so the messages are put together only when they are needed.
  if (sources.length > 1) {
    throw invalid(`\`${sources[0]}\` cannot go with \`${sources[1]}\``, "A column's values have one source.");
  }
  refuse(options.null && !nullable, "a primary key, identity or serial cannot be null", "Remove `null: true`.");
  refuse(
    options.stored !== undefined && !options.generated,
    "`stored` needs `generated`",
    "Add it, or remove `stored`.",
  );
  refuse(options.renamedFrom === column, "it is renamed from its own name", "Give the former name in `renamedFrom`.");
  if (options.collation && !COLLATABLE.includes(type.base)) {
    throw invalid(`a ${type.base} field has no collation`, "Remove `collation`.");
  }
}

/** A field's column, with its default and its sequence. */
export function compileField(field: ResolvedField, relation: Relation, owner: { unlogged?: boolean }): SchemaObject[] {
  checkCombination(field);
  const { options } = field;
  const { schema, table, scope } = relation;
  const type = typeSql(field.type, scope);
  if (/^(small|big)?serial[248]?$/.test(type)) {
    throw invalid(`${type} is not a type`, "Write field.integer({ serial: true }).");
  }
  const identity = options.identity ? identityOf(field, type, relation) : undefined;
  const serial = options.serial ? serialOf(field, type, relation, owner) : undefined;
  const optionSql = (option: "default" | "backfill"): Sql | undefined =>
    options[option] === undefined
      ? undefined
      : within(option, () => valueSql(options[option], scope, type, field.type));
  const objects: SchemaObject[] = [
    object("column", {
      schema,
      table,
      name: field.column,
      type,
      collation: collationSql(options.collation, scope),
      notNull: !field.nullable,
      identity,
      generated: optionalSql(options.generated, scope),
      virtual: options.stored === false,
      storage: chosenStorage(options.storage, type),
      compression: options.compression,
      statistics: options.statistics,
      parameters: options.parameters && parameterList(options.parameters),
      comment: options.comment,
      hints: hintsOf({
        renamedFrom: options.renamedFrom,
        using: optionalSql(options.using, scope),
        reverse: optionalSql(options.reverse, scope),
        backfill: optionSql("backfill"),
      }),
    }),
  ];
  const expression = serial ? nextvalSql(serial, scope) : optionSql("default");
  if (serial) objects.push(serial);
  if (expression !== undefined) objects.push(object("default", { schema, table, name: field.column, expression }));
  const sequenceOptions = options.serial || options.identity;
  const sequence = serial?.name ?? identity?.sequence;
  if (typeof sequenceOptions !== "object" || sequence === undefined) return objects;
  return [...objects, ...compileGrants(sequenceOptions.grants, { type: "sequence", schema, name: sequence })];
}
