// drizzle-kit connects to the database that the PG* variables name.
import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './schema.ts',
  dbCredentials: { url: 'postgresql://' },
  // The extension's views are no part of the model.
  tablesFilter: ['!graphmatch_*'],
});
