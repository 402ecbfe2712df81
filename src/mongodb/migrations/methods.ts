import type { Db, Document } from "mongodb";
import { MoultError } from "../../core/errors.js";
import { isValidName, MAX_NAME_BYTES } from "../../core/names.js";
import type { Index, Unique } from "../../model/indexes.js";
import { toJson, withoutPasswords } from "../schema/extended-json.js";
import { collectionNames } from "../schema/ids.js";
import { isPlainObject } from "../schema/json.js";
import type { MongoObject } from "../schema/objects.js";
import { type Action, type CommandAction, callOf, type SchemaAction } from "./action.js";
import type { MigrationBuilder } from "./builder.js";
import * as changes from "./schema-actions.js";
import { transitionAction } from "./transitions.js";

const GIVE_DEFINITION = "Give it the definition of what it drops";
const GIVE_FROM = "Give it `from`";

const SQL_METHODS = {
  "Use m.command() or m.db.": ["execute", "query"],
  "Drop the index, and create it under the new name.": ["renameIndex", "renameConstraint"],
  "Use alterIndex for a unique index, or alterTable for the validator.": ["alterConstraint", "validateConstraint"],
  "An enum's labels are part of each field that has it, so use alterColumn.": [
    "createEnum",
    "addEnumLabel",
    "renameEnumLabel",
    "renameEnum",
    "dropEnum",
  ],
};

function invalidCall(problem: string, hint: string): MoultError {
  return new MoultError("invalid_migration", problem, { hint });
}

function checked(name: string): string {
  if (isValidName(name)) return name;
  throw invalidCall(`${JSON.stringify(name)} is not a name.`, `Give a string of 1 to ${MAX_NAME_BYTES} bytes.`);
}

/** An action on one collection that exists. */
function on(collection: string, call: string, sides: changes.Resolver, reverse: Action["reverse"]): SchemaAction {
  return { call, collections: [checked(collection)], needs: [collection], sides, reverse };
}

function createTable(name: string, objects: MongoObject[]): SchemaAction {
  const collections = [...collectionNames(objects)];
  return {
    call: callOf("createTable", name),
    inputs: objects,
    collections,
    needs: [],
    sides: changes.creating(objects),
    reverse: () => dropTable(name, objects),
  };
}

/** A model's join collections go with it. */
function dropTable(name: string, objects: MongoObject[] | undefined): SchemaAction {
  const collections = objects ? [...collectionNames(objects)] : [checked(name)];
  return {
    call: callOf("dropTable", name),
    collections,
    needs: [name],
    sides: (live) => ({ before: collections.flatMap((each) => changes.droppingTable(each)(live).before), after: [] }),
    reverse: objects ? () => createTable(name, objects) : GIVE_DEFINITION,
  };
}

function renameTable(name: string, to: string): SchemaAction {
  const action = on(name, callOf("renameTable", name, to), changes.renamingTable(name, to), () =>
    renameTable(to, name),
  );
  return { ...action, collections: [name, checked(to)] };
}

function alterTable(...[name, to, { from } = {}]: Parameters<MigrationBuilder["alterTable"]>): SchemaAction {
  const action = on(
    name,
    callOf("alterTable", name),
    changes.alteringTable(name, to, from),
    from ? () => alterTable(name, from, { from: to }) : GIVE_FROM,
  );
  return { ...action, inputs: toJson(to) };
}

function addColumn(collection: string, name: string, objects: MongoObject[]): SchemaAction {
  const action = on(collection, callOf("addColumn", collection, name), changes.creating(objects), () =>
    dropColumn(collection, name, objects),
  );
  return { ...action, inputs: objects };
}

function dropColumn(collection: string, name: string, objects: MongoObject[] | undefined): SchemaAction {
  const stored = objects?.filter(({ kind }) => kind === "field").map((field) => field.name) ?? [checked(name)];
  const sides: changes.Resolver = (live) => ({
    before: stored.flatMap((each) => changes.droppingColumn(collection, each)(live).before),
    after: [],
  });
  return on(
    collection,
    callOf("dropColumn", collection, name),
    sides,
    objects ? () => addColumn(collection, name, objects) : GIVE_DEFINITION,
  );
}

function alterColumn(
  collection: string,
  name: string,
  to: MongoObject[],
  from: MongoObject[] | undefined,
): SchemaAction {
  const reverse = from ? () => alterColumn(collection, name, from, to) : GIVE_FROM;
  const action = on(collection, callOf("alterColumn", collection, name), changes.alteringColumn(to, from), reverse);
  return { ...action, inputs: to };
}

function renameColumn(collection: string, name: string, to: string): SchemaAction {
  const sides = changes.renamingColumn(collection, checked(name), checked(to));
  return on(collection, callOf("renameColumn", collection, name, to), sides, () => renameColumn(collection, to, name));
}

function changeIndex(
  method: string,
  collection: string,
  from: Index | Unique | string | undefined,
  to?: Index | Unique,
): SchemaAction {
  const reverse = typeof from === "string" ? GIVE_DEFINITION : () => changeIndex(method, collection, to, from);
  const action = on(collection, callOf(method, collection), changes.changingIndex(collection, from, to), reverse);
  // Compiling them here also shows a fault in a definition at its call, and so with its line.
  const inputs = [from, to].map((index) =>
    typeof index === "object" ? changes.compiledIndexes(new Map(), collection, index) : index,
  );
  return { ...action, inputs, needs: from === undefined ? [] : action.needs };
}

function command(up: Document | null, down: Document | null | undefined): CommandAction {
  const reverse = down === undefined ? "Give it a second command that undoes the first" : () => command(down, up);
  return {
    call: callOf("command", ...Object.keys(up ?? {}).slice(0, 1)),
    inputs: withoutPasswords(toJson(up)),
    command: up,
    reverse,
  };
}

function checkedCommand(given: Document): Document {
  if (isPlainObject(given) && Object.keys(given).length > 0) return given;
  throw invalidCall(
    "command() was given something that is no command.",
    'Write it like m.command({ collMod: "posts", ... }).',
  );
}

/** A migration that was written for PostgreSQL is told what to use in their place. */
const REFUSED = Object.fromEntries(
  Object.entries(SQL_METHODS).flatMap(([hint, methods]) =>
    methods.map((method) => [
      method,
      () => {
        throw invalidCall(`${method}() has no meaning on MongoDB.`, hint);
      },
    ]),
  ),
);

export function createBuilder(add: (action: Action) => void, database: () => Db): MigrationBuilder {
  const { compileColumn, compileTable } = changes;
  return {
    ...REFUSED,
    createTable: (name, fields, options) => add(createTable(name, compileTable(name, fields, options))),
    alterTable: (...given) => add(alterTable(...given)),
    renameTable: (name, to) => add(renameTable(name, to)),
    dropTable: (name, fields, options) => add(dropTable(name, fields && compileTable(name, fields, options))),
    addColumn: (collection, name, field) => add(addColumn(collection, name, compileColumn(collection, name, field))),
    alterColumn: (collection, name, field, { from } = {}) =>
      add(
        alterColumn(
          collection,
          name,
          compileColumn(collection, name, field),
          from && compileColumn(collection, name, from),
        ),
      ),
    renameColumn: (collection, name, to) => add(renameColumn(collection, name, to)),
    dropColumn: (collection, name, field) =>
      add(dropColumn(collection, name, field && compileColumn(collection, name, field))),
    createIndex: (collection, index) => add(changeIndex("createIndex", collection, undefined, index)),
    alterIndex: (collection, index, options) => add(changeIndex("alterIndex", collection, options.from, index)),
    dropIndex: (collection, index) => add(changeIndex("dropIndex", collection, index)),
    addConstraint: (collection, unique) => add(changeIndex("addConstraint", collection, undefined, unique)),
    dropConstraint: (collection, unique) => add(changeIndex("dropConstraint", collection, unique)),
    command: (up, down) => add(command(checkedCommand(up), down && checkedCommand(down))),
    applyTransition: (transition) => add(transitionAction(transition, "up")),
    get db() {
      return database();
    },
  };
}
