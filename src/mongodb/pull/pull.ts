import type { PulledModels } from "../../core/backend/connection.js";
import type { Filter } from "../../core/filter.js";
import { groupBy } from "../../core/lists.js";
import { isValidName } from "../../core/names.js";
import type { Binding } from "../../model/source/code.js";
import { fileText } from "../../model/source/file.js";
import { constantName, fileName, Names, RESERVED, singular } from "../../model/source/names.js";
import { introspect } from "../catalog/introspect.js";
import type { Connection } from "../connection/connection.js";
import { readSnapshot } from "../history/snapshot.js";
import { collectionFilter } from "../schema/filter.js";
import { byCollection, schemaOf } from "../schema/ids.js";
import { ID } from "../values/stored-names.js";
import { pullModel } from "./model.js";
import { sampleFields } from "./sample.js";

/** Writes a model for each collection, from its validator, its indexes and a sample of its documents. */
export async function pullModels(
  connection: Connection,
  filter: Filter,
  layout: "file" | "folder",
): Promise<PulledModels> {
  const live = await introspect(connection, collectionFilter(filter, connection.db.databaseName));
  const recorded = schemaOf((await readSnapshot(connection)).map(({ declared }) => declared));
  const [constants, files] = [new Names(RESERVED), new Names(RESERVED)];
  const bindings: Binding[] = [];
  const unsupported: string[] = [];
  for (const [name, parts] of byCollection(live)) {
    const { observed, timeseries } = parts.collection;
    if (observed?.isView || !isValidName(name)) {
      unsupported.push(observed?.isView ? `view ${name}` : `collection ${name}: its name is too long for a model`);
      continue;
    }
    const model = pullModel(parts, await sampleFields(connection, name, timeseries?.timeField ?? ID), recorded);
    const remarks =
      model.inferred.length > 0
        ? [`Inferred from a sample of the documents, so check them: ${model.inferred.join(", ")}`]
        : [];
    const constant = constants.take(constantName(singular(name), "collection"), constantName(name, "collection"));
    bindings.push({
      name: constant,
      file: layout === "file" ? "models" : files.take(fileName(name)),
      code: model.code,
      remarks,
    });
    unsupported.push(...model.unsupported);
  }
  const groups = bindings.length === 0 ? new Map([["models", []]]) : groupBy(bindings, ({ file }) => file);
  return {
    files: new Map([...groups].map(([file, group]) => [file, fileText(group)])),
    declarations: bindings.length,
    unsupported,
  };
}
