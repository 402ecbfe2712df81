// The tests in this folder run on every back end, and reach the data only through the Repo.

import { createRepo } from "moult/repo";
import { inject, onTestFinished } from "vitest";
import { freshDatabase } from "../support/database.js";
import { freshMongo } from "../support/mongodb.js";

function opener(fresh: () => Promise<{ url: string }>) {
  return async () => {
    const { url } = await fresh();
    const repo = createRepo(url);
    onTestFinished(() => repo.close());
    return { url, repo };
  };
}

export const BACKENDS = [
  { name: "PostgreSQL", open: opener(freshDatabase) },
  ...(inject("mongoUrl") ? [{ name: "MongoDB", open: opener(freshMongo) }] : []),
];
