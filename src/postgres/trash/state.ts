import { requireKnownFormat } from "../../core/formats.js";
import { readCatalog } from "../catalog/scope.js";
import type { Connection } from "../connection/connection.js";
import { qualifiedName, quoteText } from "../schema/quote.js";
import { normalizeType } from "../schema/types.js";
import { type Entry, type KeptEnum, type Label, TRASH_FORMAT } from "./entry.js";
import { trashPrefix, trashSchema } from "./names.js";

/** Where new entries go. */
export interface Place {
  schema: string;
  /** The schema is the history's, and not one for the trash alone. */
  isShared: boolean;
  exists: boolean;
  /** A publication includes every logged table there. */
  isPublished: boolean;
}

export interface TrashState {
  prefix: string;
  defaultSchema: string;
  /** Left out if the role may create neither a schema, nor a table beside the history. */
  place?: Place;
  /** The roles whose tables this role may move. */
  usableRoles: ReadonlySet<string>;
  /** Oldest first. */
  entries: Entry[];
  enums: KeptEnum[];
}

interface PlaceRow extends Place {
  isUsable: boolean;
}

type EntryRow = Omit<Entry, keyof Label> & { label: string };
type EnumRow = Omit<KeptEnum, "subject"> & { label: string };

function placesQuery(connection: Connection): string {
  const { defaultSchema, version } = connection.server;
  const inSchema = "OR EXISTS (SELECT FROM pg_publication_namespace WHERE pnnspid = n.oid)";
  return `SELECT schema, "isShared", n.oid IS NOT NULL AS exists,
      coalesce(has_schema_privilege(n.oid, 'CREATE') AND has_schema_privilege(n.oid, 'USAGE'),
        has_database_privilege(current_database(), 'CREATE')) AS "isUsable",
      EXISTS (SELECT FROM pg_publication WHERE puballtables) ${version >= 150000 ? inSchema : ""} AS "isPublished"
    FROM (VALUES (${quoteText(trashSchema(connection))}, false), (${quoteText(defaultSchema)}, true)) given(schema, "isShared")
    LEFT JOIN pg_namespace n ON n.nspname = schema ORDER BY "isShared"`;
}

/** A condition on an object with this name in `pg_namespace n`. */
function isInTrash(connection: Connection, name: string): string {
  const [own, shared] = [trashSchema(connection), connection.server.defaultSchema].map(quoteText);
  return `(n.nspname = ${own} OR n.nspname = ${shared} AND starts_with(${name}, ${quoteText(trashPrefix(connection))}))`;
}

function entriesQuery(connection: Connection): string {
  const columns = `SELECT coalesce(json_agg(json_strip_nulls(json_build_object('name', attname,
      'type', format_type(atttypid, atttypmod), 'isGenerated', attgenerated <> '',
      'keptEnum', (SELECT t.typname FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
        WHERE atttypid IN (t.oid, t.typarray) AND t.typtype = 'e' AND ${isInTrash(connection, "t.typname")})))
      ORDER BY attnum), '[]')
    FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped`;
  const parts = `SELECT coalesce(json_agg(part), '[]') FROM (
      SELECT conname AS name, true AS "isConstraint" FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n'
      UNION ALL SELECT relname, false FROM pg_index JOIN pg_class i ON i.oid = indexrelid
      WHERE indrelid = c.oid AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = i.oid)) part`;
  const tree = "SELECT c.oid UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = c.oid";
  return `SELECT json_build_object('schema', n.nspname, 'name', c.relname) AS relation, d.description AS label,
      pg_has_role(c.relowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE') AS "isOwned",
      (SELECT sum(pg_total_relation_size(oid))::float8 FROM (${tree}) tree) AS bytes,
      EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS "hasLaterValues",
      greatest(c.reltuples, 0)::float8 AS "estimatedRows", (${columns}) AS columns, (${parts}) AS parts
    FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid
    JOIN pg_description d ON (d.classoid, d.objoid, d.objsubid) = (c.tableoid, c.oid, 0)
    WHERE c.relkind = 'r' AND ${isInTrash(connection, "c.relname")}`;
}

function enumsQuery(connection: Connection): string {
  return `SELECT n.nspname AS schema, t.typname AS name, obj_description(t.oid, 'pg_type') AS label,
      to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) AS labels
    FROM pg_namespace n JOIN pg_type t ON t.typnamespace = n.oid
    WHERE t.typtype = 'e' AND ${isInTrash(connection, "t.typname")}`;
}

/** Gives nothing for a comment that moult did not write, so that it never touches someone else's table. */
function parseLabel(comment: string | null, what: string): Label | undefined {
  let label: Partial<Label> | null;
  try {
    label = JSON.parse(comment ?? "");
  } catch {
    return undefined;
  }
  if (typeof label?.format !== "number") return undefined;
  requireKnownFormat(`${what}, in the trash,`, label.format, TRASH_FORMAT);
  return label.subject ? (label as Label) : undefined;
}

function toEntry({ label: comment, ...row }: EntryRow, now: number, defaultSchema: string): Entry[] {
  const label = parseLabel(comment, qualifiedName(row.relation));
  const columns = row.columns.map((column) => ({ ...column, type: normalizeType(column.type, defaultSchema) }));
  return label ? [{ ...label, ...row, columns, isExpired: Date.parse(label.expiresAt) <= now }] : [];
}

function toEnum({ label: comment, ...row }: EnumRow): KeptEnum[] {
  const label = parseLabel(comment, qualifiedName(row));
  return label ? [{ ...row, subject: label.subject }] : [];
}

/** Reads the trash in one round trip, inside the caller's transaction. */
export async function readTrash(connection: Connection): Promise<TrashState> {
  const { defaultSchema } = connection.server;
  const [places, entries, enums, [session]] = (await readCatalog(connection, [
    placesQuery(connection),
    entriesQuery(connection),
    enumsQuery(connection),
    `SELECT (1000 * extract(epoch FROM clock_timestamp()))::float8 AS now,
      to_json(ARRAY(SELECT rolname FROM pg_roles WHERE pg_has_role(oid, 'USAGE'))) AS roles`,
  ])) as [PlaceRow[], EntryRow[], EnumRow[], [{ now: number; roles: string[] }]];
  return {
    prefix: trashPrefix(connection),
    defaultSchema,
    place: places.find((place) => place.isUsable),
    usableRoles: new Set(session.roles),
    entries: entries
      .flatMap((row) => toEntry(row, session.now, defaultSchema))
      .sort((a, b) => Date.parse(a.keptAt) - Date.parse(b.keptAt)),
    enums: enums.flatMap(toEnum),
  };
}
