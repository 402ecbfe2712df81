import { accessHazard } from "../../plan/access/access.js";
import type { Right } from "../../plan/access/right.js";
import { calling, selecting } from "../../plan/dependencies/parsable.js";
import { parameterName, splitParameter, words } from "../../plan/statements/sql.js";
import { milestone, type Statement } from "../../plan/statements/statement.js";
import { idOf, inputTypes } from "../../schema/ids.js";
import type { Aggregate, Argument, GrantTarget, Parameter, Routine } from "../../schema/objects.js";
import { parseNameList, qualifiedName, quoteBody, quoteName, quoteText } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

export function argumentList(list: readonly Argument[]): string {
  const text = ({ mode, name, type, default: preset }: Argument): string =>
    words(mode?.toUpperCase(), name && quoteName(name), type, preset && `DEFAULT ${preset}`);
  return list.map(text).join(", ");
}

/** These settings take a list of names, and the server would read one quoted string as a single name. */
const LIST_SETTINGS = ["search_path", "temp_tablespaces", "local_preload_libraries", "session_preload_libraries"];

function settingClause(setting: Parameter): string {
  const [name, value] = splitParameter(setting);
  const items = LIST_SETTINGS.includes(name.toLowerCase()) ? parseNameList(value) : [value];
  return `SET ${parameterName(name)} TO ${items.map(quoteText).join(", ")}`;
}

function routineBody({ body = "", sqlBody, library }: Routine): string {
  if (sqlBody) return sqlBody;
  return library ? `AS ${quoteText(library)}, ${quoteText(body)}` : `AS ${quoteBody(body)}`;
}

/** What follows the routine's name in `CREATE FUNCTION` or `CREATE PROCEDURE`. */
function routineDefinition(routine: Routine): string {
  const attributes = words(
    `LANGUAGE ${quoteName(routine.language)}`,
    routine.window && "WINDOW",
    routine.volatility?.toUpperCase(),
    routine.strict && "STRICT",
    routine.securityDefiner && "SECURITY DEFINER",
    routine.leakproof && "LEAKPROOF",
    routine.parallel && `PARALLEL ${routine.parallel.toUpperCase()}`,
    routine.cost !== undefined && `COST ${routine.cost}`,
    routine.rows !== undefined && `ROWS ${routine.rows}`,
    routine.support && `SUPPORT ${routine.support}`,
    ...(routine.settings ?? []).map(settingClause),
  );
  const head = words(`(${argumentList(routine.arguments)})`, routine.returns && `RETURNS ${routine.returns}`);
  return `${head}\n${attributes}\n${routineBody(routine)}`;
}

export const routineNoun = (routine: Routine): string => (routine.procedure ? "PROCEDURE" : "FUNCTION");

const routineAddress = (routine: Routine): string =>
  `${routineNoun(routine)} ${qualifiedName(routine)}(${inputTypes(routine.arguments).join(", ")})`;

/** `CREATE OR REPLACE` can name an unnamed argument and set a default, but cannot otherwise change the arguments. */
function keepsArguments(from: readonly Argument[], to: readonly Argument[]): boolean {
  return (
    from.length === to.length &&
    from.every((old, at) => {
      const { name, type, mode, default: preset } = to[at] as Argument;
      const keepsName = old.name === name || (old.name === undefined && mode === undefined);
      return keepsName && old.type === type && old.mode === mode && (!old.default || preset !== undefined);
    })
  );
}

/** Turns `check_function_bodies` off, since routines may call each other, or read tables that call them. */
function define(verb: string, object: Routine): Statement {
  const sql = `${verb} ${routineNoun(object)} ${qualifiedName(object)}${routineDefinition(object)}`;
  return { sql, routineBody: object.body, setting: object.sqlBody ? undefined : "check_function_bodies = off" };
}

const overloadsDropped = (object: Routine): string => milestone.dropped(`overloads of ${qualifiedName(object)}`);

function routineRights({ language, leakproof }: Routine): Right[] {
  const condition = `(SELECT lanpltrusted AND has_language_privilege(oid, 'USAGE') FROM pg_language
    WHERE lanname = ${quoteText(language)})`;
  return [
    { what: `USAGE on language ${quoteName(language)}, which only a superuser has if it is untrusted`, condition },
    ...(leakproof ? [{ what: "the rights of a superuser, for a LEAKPROOF function", condition: "false" }] : []),
  ];
}

export function routineTarget(object: Routine | Aggregate): GrantTarget {
  return { type: "routine", schema: object.schema, name: object.name, argumentTypes: inputTypes(object.arguments) };
}

export const routine: Rule<Routine> = {
  label: (object) => routineNoun(object).toLowerCase(),
  describe: routineDefinition,
  address: routineAddress,
  // Drop old overloads first. While both exist, a call could match both and fail as ambiguous.
  create: (object) => [{ ...define("CREATE", object), weaklyDependsOn: [overloadsDropped(object)] }],
  drop: (object) => [{ sql: `DROP ${routineAddress(object)}`, creates: [overloadsDropped(object)] }],
  canAlter: (changed, from, to) =>
    !changed.some((attribute) => ["procedure", "window", "returns"].includes(attribute)) &&
    keepsArguments(from.arguments, to.arguments),
  alter(from, to) {
    if (routineDefinition(from) === routineDefinition(to)) return [];
    const message = `${qualifiedName(to)} comes to run with the rights of its owner.`;
    const hazards = to.securityDefiner && !from.securityDefiner ? [accessHazard(idOf(to), message)] : [];
    return [{ ...define("CREATE OR REPLACE", to), replaces: true, hazards }];
  },
  parsableSql(object) {
    const returns = object.returns ? `RETURNS ${object.returns}` : "";
    const signature = `CREATE FUNCTION f() ${returns} ${object.sqlBody ?? ""}`;
    return [
      signature,
      ...selecting(...object.arguments.map((argument) => argument.default)),
      ...calling(object.support),
    ];
  },
  types: (object) => object.arguments.map((argument) => argument.type),
  needsParser: () => true,
  isCallable: true,
  followRenames: (object, names) => ({ arguments: names.typesIn(object.arguments) }),
  rightsToUse: routineRights,
  needsCreateOnSchema: "to create",
  grantTarget: routineTarget,
  openAttributes: (object) => (object.procedure ? [] : ["returns"]),
};
