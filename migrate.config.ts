import { defineConfig } from "moult";

// The bundled example, which `npm start` migrates. DATABASE_URL points it at a server instead.
export default defineConfig({
  url: "pglite:.moult/db",
  schema: "examples/models",
});
