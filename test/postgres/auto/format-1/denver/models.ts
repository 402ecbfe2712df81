import { field, index, schema, sql, view } from "moult";

/** `database.sql` is what moult 0.1.0 made of these, with an integer, in a database with Denver's zone and DMY dates. */
export function modelsWith(rank: "integer" | "bigint") {
  const Item = schema(
    "items",
    { at: field.datetime({ default: sql`'01/03/2024 12:00'` }), rank: field[rank]() },
    {
      checks: { recent: sql`at > '2020-01-01' and rank > 0` },
      indexes: [index("rank", { where: sql`at > '2021-01-01'` })],
    },
  );
  return [Item, view("late", sql`select rank from items where at >= '2024-01-01'`)];
}
