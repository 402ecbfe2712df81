/* Asks the server which partition, if any, would hold all the rows that a plain table has now. */
import { failed, forEachInServer } from "../../catalog/in-server.js";
import type { Connection } from "../../connection/connection.js";
import { transaction } from "../../connection/transaction.js";
import type { Sides } from "../../plan/context.js";
import type { Facts, HoldingPartition } from "../../plan/facts.js";
import { Lookup, tableId } from "../../plan/lookup.js";
import { idOf } from "../../schema/ids.js";
import type { Partition, Table } from "../../schema/objects.js";
import { qualifiedName } from "../../schema/quote.js";

/** Partitions a temporary copy of the table, and tests the rows against the constraint that each partition gets. */
const TRIAL = `answer := NULL;
  EXECUTE format('CREATE TEMPORARY TABLE moult_probe (LIKE %s) PARTITION BY %s', item->>'table', item->>'by');
  FOR at IN 0 .. jsonb_array_length(item->'bounds') - 1 LOOP
    EXECUTE format('CREATE TEMPORARY TABLE moult_probe_%s PARTITION OF moult_probe %s', at, item->'bounds'->>at);
  END LOOP;
  FOR at IN 0 .. jsonb_array_length(item->'bounds') - 1 LOOP
    condition := coalesce(pg_get_partition_constraintdef(('pg_temp.moult_probe_' || at)::regclass), 'true');
    EXECUTE format('SELECT NOT EXISTS (SELECT FROM %s WHERE NOT (%s))', item->>'table', condition) INTO holds;
    IF holds THEN answer := jsonb_build_object('at', at, 'constraint', condition); EXIT; END IF;
  END LOOP;`;

/** A hash partition's constraint names its parent by OID, so it cannot be proven before that parent exists. */
function becomesPartitioned(table: Table, sides: Sides): boolean {
  const old = sides.from.get(idOf(table));
  return old?.kind === "table" && !old.partitionBy && /^(range|list)/i.test(table.partitionBy ?? "");
}

export async function findHoldingPartitions(
  connection: Connection,
  sides: Sides,
  isOnline: (bytes: number) => boolean,
  sizes: Facts["sizes"],
): Promise<Map<string, HoldingPartition>> {
  const tables = [...sides.to.values()]
    .filter((object) => object.kind === "table")
    .filter((table) => becomesPartitioned(table, sides) && isOnline(sizes?.get(tableId(table))?.bytes ?? 0));
  const found = new Map<string, HoldingPartition>();
  if (tables.length === 0) return found;
  const to = new Lookup(sides.to);
  const partitionsOf = (table: Table): Partition[] =>
    to.childrenOf(table).flatMap((child) => to.partition(child) ?? []);
  const items = tables.map((table) => ({
    table: qualifiedName(table),
    by: table.partitionBy,
    bounds: partitionsOf(table).map(({ bound }) => bound),
  }));
  const ask = () =>
    forEachInServer<{ at: number; constraint: string } | null>(connection, items, {
      declare: "condition text; holds boolean;",
      body: TRIAL,
    });
  const settings = { standard_conforming_strings: "on", row_security: "off" };
  const answers = await transaction(connection, ask, { rollBack: true, settings });
  for (const [at, table] of tables.entries()) {
    const answer = answers[at];
    if (!answer || failed(answer)) continue;
    const { schema, name } = partitionsOf(table)[answer.at] as Partition;
    found.set(idOf(table), { partition: { schema, name }, constraint: answer.constraint });
  }
  return found;
}
