import { CHOSEN, databaseRows, TYPE_ROWS } from "../../catalog/version-rows.js";
import type { Common, Sql, TopLevel } from "../../schema/common.js";
import { typeId } from "../../schema/id-formats.js";
import { qualify, quoteName } from "../../schema/quote.js";
import { type KindType, ownPlace } from "../type.js";

export interface Domain extends TopLevel {
  kind: "domain";
  type: Sql;
  collation?: Sql;
  notNull?: true;
  default?: Sql;
}

export interface DomainCheck extends Common {
  kind: "domainCheck";
  schema: string;
  domain: string;
  name: string;
  expression: Sql;
  notValid?: true;
}

export const domain: KindType<Domain> = {
  id: (type) => typeId(type.schema, type.name),
  place: ownPlace,
  versionRows: [TYPE_ROWS],
};

export const domainCheck: KindType<DomainCheck> = {
  id: (check) => `domainCheck:${qualify(check.schema, check.domain)}.${quoteName(check.name)}`,
  parent: (check) => typeId(check.schema, check.domain),
  place: (check) => ({ schema: check.schema, name: check.domain }),
  versionRows: [databaseRows("pg_constraint", `conrelid = 0 AND connamespace = ${CHOSEN}`)],
};
