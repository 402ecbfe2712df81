import { marked } from "marked";
import { expect, test } from "vitest";
import { renderPlan } from "../../src/index.js";
import { column, created, dropped, planOf, table } from "./fixtures.js";

const markdown = (parts: Parameters<typeof planOf>[0]) => renderPlan(planOf(parts), { format: "markdown" });

test("puts the summary and the hazards before the diff and the SQL", () => {
  const text = markdown({
    changes: [dropped(column("weather", "wind", "real"))],
    hazards: [
      { kind: "data-loss", object: "public.weather.wind", message: "Dropping weather.wind loses 1,200 values." },
    ],
    steps: [{ sql: "ALTER TABLE weather DROP wind", transaction: 1, hazards: [] }],
  });
  expect(text).toMatchInlineSnapshot(`
    "### Migration plan

    1 to drop. **1 hazard.**

    #### Hazards

    - **data-loss**: Dropping \`weather.wind\` loses 1,200 values. Allow it with \`--allow data-loss:public.weather.wind\`.

    #### Changes

    \`\`\`diff
    ~ weather
    -     column wind  real
    \`\`\`

    #### SQL

    \`\`\`sql
    BEGIN;
    ALTER TABLE weather DROP wind;
    COMMIT;
    \`\`\`"
  `);
});

test.each([
  "<img src=x> <!-- ",
  "**bold** _it_ ~~gone~~ [link](http://example.com) ![i](x)",
  "` `` ``` `a` `b`",
  "a\n```\n# heading\n```",
  "@team #12 :smile: www.example.com &amp; | \\",
])("the name %j stays text", (name) => {
  const text = markdown({
    changes: [created(table(name))],
    unmanaged: [column("t", name, "text")],
    notes: [name],
    hazards: [{ kind: "drift", object: name, message: `${name} is gone.` }],
    problems: [{ object: name, message: name, rows: 1, query: name, hint: name }],
    steps: [{ sql: name, transaction: null, hazards: [] }],
  });
  const outsideCode = marked.parse(text, { async: false }).replace(/<code[^>]*>[^<]*<\/code>/g, "");
  const tags = new Set([...outsideCode.matchAll(/<([^\s>/]+)/g)].map(([, tag]) => tag));
  expect([...tags].sort()).toEqual(["h3", "h4", "li", "p", "pre", "strong", "ul"]);
  expect(outsideCode.match(/<strong>|<pre>/g)).toHaveLength(5);
  expect(outsideCode).not.toMatch(/@team|#12|:smile:|example/);
});

test("a huge plan still fits in a GitHub comment, and says what is left out", () => {
  const names = Array.from({ length: 3000 }, (_, index) => `table_${index}`);
  const columns = names.map((name) => column(name, "a", "text"));
  const text = markdown({
    changes: names
      .map((name) => dropped(table(name)))
      .concat(columns.map((one) => created({ ...one, table: "t", name: one.table }))),
    hazards: names.map((name) => ({ kind: "data-loss", object: name, message: `It drops ${name}.` })),
    problems: names.map((name) => ({ object: name, message: name, rows: 1, query: name, hint: name })),
    drift: columns.map((recorded) => ({ id: recorded.table, recorded })),
    unmanaged: columns,
    notes: names,
    steps: names.map((name) => ({ sql: `DROP TABLE ${name}`, transaction: 1, hazards: [] })),
  });
  expect(text.length).toBeLessThan(65_536);
  expect(text).toContain("**3,000 hazards.**");
  expect(text.match(/did not fit/g)).toHaveLength(7);
});
