import { generatedName } from "../../../core/names.js";
import { listOf } from "../../../model/declaration.js";
import type { ForeignKey, ForeignKeyBehaviour, ForeignKeyOptions } from "../../../model/indexes.js";
import { FOREIGN_KEY_BEHAVIOUR, fieldNames } from "../../../model/options/option-rules.js";
import { checkOptions, flag, fragment, identifier, type Rules, text } from "../../../model/options/rules.js";
import type { CheckOptions } from "../../../model/options/table-options.js";
import { unknownName } from "../../../model/problems.js";
import type { Hop } from "../../../model/resolve/associations.js";
import { checkKeyLengths, fieldNamed, referencedNames } from "../../../model/resolve/fields.js";
import { declaredSchema, tableNameOf, targetModel } from "../../../model/resolve/references.js";
import { isSql, type SqlFragment } from "../../../model/sql.js";
import { object } from "../../compile/normal-form.js";
import { inDefaultSchema, requiredSql, writtenName } from "../../compile/option-sql.js";
import { refuse } from "../../compile/refusals.js";
import type { Relation } from "../../compile/relation.js";
import type * as Objects from "../../schema/objects.js";

export const CHECK: Rules<CheckOptions> = { expression: fragment, notValid: flag, noInherit: flag, comment: text };

export function compileCheck(
  name: string,
  given: SqlFragment | CheckOptions,
  { schema, table, scope }: Relation,
): Objects.Check {
  const options = isSql(given) ? { expression: given } : given;
  refuse(typeof options === "string", "it is a string", "Write it as sql`...`.");
  checkOptions(options, CHECK, ["expression"]);
  return object("check", { schema, table, name, ...options, expression: requiredSql(options.expression, scope) });
}

const FOREIGN_KEY: Rules<ForeignKeyOptions> = {
  ...FOREIGN_KEY_BEHAVIOUR,
  references: fieldNames,
  source: identifier,
  comment: text,
};

type References = Objects.ForeignKey["references"];

export function referencesOf({ model, table, to }: Omit<Hop, "from">, { scope }: Relation): References {
  return {
    schema: declaredSchema(model) ?? scope.defaultSchema,
    name: table,
    columns: to.map((field) => field.column),
  };
}

export function foreignKeyOf(
  fields: readonly string[],
  references: References,
  options: ForeignKeyBehaviour,
  relation: Relation,
): Objects.ForeignKey {
  const { schema, table } = relation;
  const { onDelete, onDeleteFields, onUpdate } = options;
  const columns = fields.map(relation.column);
  checkKeyLengths(columns, references.columns);
  refuse(
    onDeleteFields && !onDelete?.startsWith("set "),
    "`onDeleteFields` has nothing to do",
    'Add `onDelete: "set null"`.',
  );
  const stray = onDeleteFields?.find((name) => !fields.includes(name));
  if (stray !== undefined) throw unknownName("key field", stray, fields);
  return object("foreignKey", {
    schema,
    table,
    name: options.name ?? generatedName(table, ...columns, "fkey"),
    columns,
    references,
    onDelete: onDelete !== "no action" && onDelete,
    onDeleteColumns: onDeleteFields?.map(relation.column),
    onUpdate: onUpdate !== "no action" && onUpdate,
    matchFull: options.match === "full",
    deferrable: options.deferrable,
    notValid: options.notValid,
  });
}

export function compileForeignKey(declared: ForeignKey, relation: Relation): Objects.ForeignKey {
  const { fields, options } = declared;
  checkOptions(options, FOREIGN_KEY);
  const key = foreignKeyOf(fields, targetOf(declared, relation), options, relation);
  return options.comment ? { ...key, comment: options.comment } : key;
}

function targetOf({ target, options }: ForeignKey, relation: Relation): References {
  if (typeof target === "string") {
    return {
      ...inDefaultSchema(writtenName(target), relation.scope),
      columns: [...listOf(options.references ?? "id")],
    };
  }
  const model = targetModel(target);
  const to = referencedNames(model, options.references).map((name) => fieldNamed(model, name));
  return referencesOf({ model, table: tableNameOf(model, options.source), to }, relation);
}
