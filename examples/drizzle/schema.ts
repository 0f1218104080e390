// A table whose foreign key is the graph's edges, and a pattern view over that graph.
import { type AnyPgColumn, integer, pgTable, pgView, text, uuid } from 'drizzle-orm/pg-core';

export const person = pgTable('person', {
  id: uuid().primaryKey().defaultRandom(),
  name: text().notNull(),
  skills: text().array().notNull(),
  years: integer(),
  mentorId: uuid('mentor_id').references((): AnyPgColumn => person.id),
});

// graph.sql makes it.  Without this declaration, push would drop it.
export const chain = pgView('chain', { senior: uuid(), middle: uuid(), junior: uuid() }).existing();
