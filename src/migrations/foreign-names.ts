import { basename } from "node:path";
import { MoultError } from "../core/errors.js";
import { displayPath } from "../core/text-file.js";

const JOIN_THE_PAIR =
  'Make one file of each migration, named like 20260131120000_name.sql, with "-- migrate:up" above the SQL and "-- migrate:down" above the SQL that undoes it.';

/** As golang-migrate, sqlx, Postgrator and yoyo name a down script: `1_a.down.sql`, `1.undo.a.sql`, `1.a.rollback.sql`. */
const DOWN_SCRIPT = /\.(?:down|undo|rollback|revert|downgrade)\./i;
/** It counts only beside other evidence, since `scale_down` is a fine name for a migration. */
const DOWN_WORD = /[-_ .](?:down|undo|rollback|revert|downgrade)[-_ .]/i;
const FLYWAY = /^(?:[VUB]\d[\d._]*|R)__/i;

function refuse(message: string, hint: string): never {
  throw new MoultError("invalid_migration", message, { hint });
}

/** Refuses to run another tool's down script as a migration. */
export function refuseDownScript(file: string): void {
  if (!DOWN_SCRIPT.test(basename(file))) return;
  refuse(`${displayPath(file)} is named as the down script of an up and down pair, so it is not run.`, JOIN_THE_PAIR);
}

/** For two files with one version. */
export function refusePair(first: string, second: string): void {
  if (![first, second].some((file) => DOWN_WORD.test(basename(file)))) return;
  const message = `${displayPath(first)} and ${displayPath(second)} have the same version: they are an up and down pair, which moult does not read.`;
  throw new MoultError("duplicate_version", message, { hint: JOIN_THE_PAIR });
}

/** For a file with no version at the start of its name. */
export function refuseFlywayName(file: string): void {
  if (!FLYWAY.test(basename(file))) return;
  refuse(
    `${displayPath(file)} is named as Flyway names its scripts, which moult does not read.`,
    `${JOIN_THE_PAIR} A U script is the down part of its V script. Make a migration of each change to an R script.`,
  );
}

export function refuseNested(file: string): never {
  refuse(
    `${displayPath(file)} looks like a migration in a subfolder, as Prisma, Diesel and Sqitch keep them. moult runs only the files in the migrations folder itself.`,
    `${JOIN_THE_PAIR} If the subfolder holds nothing that should run, start its name with an underscore.`,
  );
}
