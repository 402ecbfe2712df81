import { belongsTo, domain, enumType, field, index, schema, sql, storedFunction, view } from "moult";

// The files beside this one were written for these models on PostgreSQL 15. None of them may change.
export const Sky = enumType("sky", ["clear", "cloudy"]);
export const Percent = domain("percent", "integer", { checks: { in_range: sql`VALUE between 0 and 100` } });
export const Station = schema("stations", {
  code: field.string({ unique: true }),
  number: field.integer({ serial: true }),
});

export const Reading = schema(
  "readings",
  {
    station: belongsTo(() => Station),
    sky: field.enum(Sky, { default: "clear", null: false }),
    humidity: field.custom(Percent),
    unit: field.string({ size: 1, default: "C" }),
    taken_at: field.datetime({ default: sql`current_timestamp` }),
  },
  {
    checks: { known_unit: sql`unit in ('C', 'F')` },
    indexes: [index("taken_at", { where: sql`unit in ('C', 'F')` })],
    policies: { recent: { using: sql`taken_at > now() - interval '1 day'` } },
    grants: { pg_monitor: ["all"] },
  },
);

export const Total = storedFunction("total", {
  returns: "bigint",
  sqlBody: sql`return (select count(*) from readings)`,
});
export const Clear = view("clear", sql`select id, humidity from readings where sky = 'clear'`);
