import { expect, test } from "vitest";
import { app, weather } from "./projects.js";

test("--expand, status and check through a rolling deploy", async () => {
  const { migrate, db, write } = await app(weather("city: field.text()"));
  await migrate("auto");
  await db.query("INSERT INTO weather (city) VALUES ('Oslo')");
  write(weather('town: field.text({ renamedFrom: "city" })'));

  const listed = "public.weather.city is also called town";
  expect(await migrate("auto", "--expand")).toMatchObject({ code: 0, stdout: expect.stringContaining(listed) });
  expect((await migrate("status")).stdout).toContain(listed);
  expect(await migrate("check", "--expand")).toMatchObject({ code: 0 });
  expect(await migrate("check")).toMatchObject({ code: 2 });

  expect(await migrate("auto")).toMatchObject({ code: 0 });
  expect((await migrate("status")).stdout).not.toContain("Expanded");
  expect(await db.query("TABLE weather")).toEqual([{ id: "1", town: "Oslo" }]);
});
