// @ts-check
// node examples/repo/main.js [URL]
// Without a URL it uses the embedded database. It works in a new schema of its own, and drops that at the end.
import { randomUUID } from "node:crypto";
import { auto } from "moult";
import { cast, createRepo, sql } from "moult/repo";
import { Comment, Post, Taggable, Weather, WindyWeather } from "./models.js";

const url = process.argv[2] ?? "pglite:.moult/repo-example";
const prefix = `repo_example_${randomUUID().slice(0, 8)}`;
const repo = createRepo(url, { prefix });

async function weather() {
  await auto(url, [Weather], { prefix });
  await repo.insert(Weather, { city: "Berlin", temp_lo: 20, temp_hi: 25, prcp: 0.4 });
  const wet = repo.from(Weather).where("prcp", ">", 0);
  console.log("Wet:", await repo.all(wet.select(["city", "prcp"]).limit(30)));

  await auto(url, [WindyWeather], { prefix });
  const berlin = await repo.getBy(WindyWeather, { city: "Berlin" });
  console.log("Wind in Berlin:", berlin?.wind);

  const again = await repo.insert(cast(WindyWeather, { city: "Berlin", wind: "3.5" }, ["city", "wind"]));
  if (!again.ok) console.log("Berlin again:", again.errors);
}

async function blog() {
  await auto(url, [Post, Comment, Taggable], { prefix });
  await repo.transaction(async (tx) => {
    const post = await tx.insert(Post, { title: "Hello" });
    await tx.insertAll(Comment, [
      { post_id: post.id, text: "First" },
      { post_id: post.id, text: "Second" },
    ]);
    await tx.insert(Taggable, { tag_id: post.id, name: "news" }, { source: "post_tags" });
    await tx.insert(Post, { title: "Quiet" });
  });
  for (const post of await repo.all(repo.from(Post).orderBy("id"), { preload: { comments: true, tags: true } })) {
    const comments = post.comments.map((comment) => comment.text);
    console.log(`${post.title}:`, { comments, tags: post.tags.map((tag) => tag.name) });
  }
}

await repo.query(sql`create schema ${sql.id(prefix)}`);
try {
  await weather();
  await blog();
} finally {
  await repo.query(sql`drop schema ${sql.id(prefix)} cascade`);
  await repo.close();
}
