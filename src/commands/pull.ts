import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { MoultError, RefusedError } from "../core/errors.js";
import type { Filter } from "../core/filter.js";
import type { ConnectionOptions } from "../core/options.js";
import { displayPath } from "../core/text-file.js";
import { statOf } from "../project/folders.js";
import { type Database, withConnection } from "./backends.js";

export interface PullOptions extends ConnectionOptions, Filter {
  /** A `.ts` or `.js` file, or a folder, which gets a file for each table. Left out, nothing is written. */
  out?: string;
  /** Overwrites files that are there. */
  force?: boolean;
}

export interface PulledFile {
  /** Absolute; `models.ts` when there is no `out`. */
  path: string;
  text: string;
}

export interface PullResult {
  database: string;
  files: PulledFile[];
  /** How many models and other objects the files declare. */
  declarations: number;
  /** What the database has and the models cannot express, and what the filter cuts off from them, one line for each. */
  unsupported: string[];
}

function layoutOf(out: string | undefined): "file" | "folder" {
  if (out === undefined) return "file";
  if (out.endsWith("/") || out.endsWith(sep) || statOf(out)?.isDirectory()) return "folder";
  if (/\.[cm]?[jt]s$/.test(out)) return "file";
  if (out !== "" && !existsSync(out) && !/[^./\\]\.\w+$/.test(out)) return "folder";
  throw new MoultError("invalid_option", `Models cannot be written to ${JSON.stringify(out)}.`, {
    hint: "Name a .ts file, or a folder with a slash at its end.",
  });
}

async function writeFiles(files: readonly PulledFile[], { force }: PullOptions): Promise<void> {
  const [taken, ...others] = force ? [] : files.filter(({ path }) => existsSync(path));
  if (taken) {
    const more = others.length > 0 ? `, and so are ${others.length} more of the files to write` : "";
    throw new RefusedError("file_exists", `${displayPath(taken.path)} is there already${more}. Nothing was written.`, {
      hint: "Choose another --out, or overwrite with --force.",
    });
  }
  for (const { path, text } of files) {
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, text, { flag: force ? "w" : "wx" });
    } catch (cause) {
      const reason = (cause as NodeJS.ErrnoException).code ?? String(cause);
      throw new MoultError("cannot_write", `Cannot write ${displayPath(path)} (${reason}).`, {
        hint: "Choose an --out that you may write to.",
        cause,
      });
    }
  }
}

/**
 * Writes models for what a database holds. It changes nothing there, and `auto` adopts the models with no DDL.
 *
 * @example
 * const { unsupported } = await pull(url, { out: "src/models/", exclude: ["audit"] });
 */
export async function pull(db: Database, options: PullOptions = {}): Promise<PullResult> {
  const { out } = options;
  const layout = layoutOf(out);
  const filter = { include: options.include, exclude: options.exclude };
  const pathOf = (name: string): string =>
    out === undefined ? `${name}.ts` : resolve(layout === "file" ? out : join(out, `${name}.ts`));
  const result = await withConnection(db, options, async (connection) => {
    const { files, declarations, unsupported } = await connection.pullModels(filter, layout);
    const pulled = [...files].map(([name, text]) => ({ path: pathOf(name), text }));
    return { database: connection.label, files: pulled, declarations, unsupported };
  });
  if (out !== undefined) await writeFiles(result.files, options);
  return result;
}
