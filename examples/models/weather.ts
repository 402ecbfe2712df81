import { field, index, schema, sql } from "moult";

export const Weather = schema(
  "weather",
  {
    city: field.string({ size: 40, null: false }),
    temp_lo: field.integer(),
    temp_hi: field.integer(),
    prcp: field.float({ default: 0 }),
  },
  {
    indexes: [index("city", { unique: true }), index("prcp")],
    checks: { temp_order: sql`temp_lo <= temp_hi` },
  },
);
