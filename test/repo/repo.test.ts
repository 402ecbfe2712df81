import { describe } from "vitest";
import { associations } from "./associations.js";
import { changesetModels, changesets } from "./changesets.js";
import { filterModels, filters } from "./filters.js";
import * as models from "./models.js";
import { queries } from "./queries.js";
import { DRIVERS, useRepo } from "./setup.js";
import { transactions } from "./transactions.js";
import { valueModels, values } from "./values.js";
import { writes } from "./writes.js";

// The suites share one database for each driver, since PGlite takes seconds to start.
describe.each(DRIVERS)("on %s", (driver) => {
  const fixture = useRepo(driver, [...Object.values(models), ...valueModels, ...changesetModels, ...filterModels]);
  describe("queries", () => queries(fixture));
  describe("writes", () => writes(fixture));
  describe("filters", () => filters(fixture));
  describe("associations", () => associations(fixture));
  describe("transactions and streams", () => transactions(fixture));
  describe("values", () => values(fixture));
  describe("changesets", () => changesets(fixture));
});
