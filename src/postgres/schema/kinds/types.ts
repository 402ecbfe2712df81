import type { Common, Sql, TopLevel } from "./common.js";

export interface Namespace extends Common {
  kind: "schema";
  name: string;
}

/** An attribute that a model leaves out is left to the server. */
export interface Extension extends Common {
  kind: "extension";
  name: string;
  schema?: string;
  version?: string;
}

export interface Collation extends TopLevel {
  kind: "collation";
  /** Left out for libc. */
  provider?: "icu" | "builtin";
  /** For libc, the value of both `LC_COLLATE` and `LC_CTYPE` unless `ctype` is there. */
  locale: string;
  ctype?: string;
  nondeterministic?: true;
  rules?: string;
}

export interface Enum extends TopLevel {
  kind: "enum";
  labels: string[];
}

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

export interface CompositeAttribute {
  name: string;
  type: Sql;
  collation?: Sql;
  comment?: string;
}

export interface Composite extends TopLevel {
  kind: "composite";
  attributes: CompositeAttribute[];
}

export interface Range extends TopLevel {
  kind: "range";
  subtype: Sql;
  opclass?: Sql;
  collation?: Sql;
  /** The name of the `subtype_diff` function. */
  difference?: Sql;
  /** Left out when it is the name that PostgreSQL chooses. */
  multirange?: string;
}

/** Anything that has no kind of its own. moult cannot see it in the catalog, and trusts the snapshot. */
export interface Raw extends Common {
  kind: "raw";
  name: string;
  create: Sql;
  drop: Sql;
  /** Ids. */
  dependsOn?: string[];
}
