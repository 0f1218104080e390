// Registers the graph in the database that the PG* variables name, adds rows, and asks about them.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { eq, inArray, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { alias } from 'drizzle-orm/pg-core';
import { Pool } from 'pg';
import { chain, person } from './schema';

const db = drizzle(new Pool());

async function addPerson(values: typeof person.$inferInsert) {
  const [{ id }] = await db.insert(person).values(values).returning();
  return id;
}

// A filter on the view's column reaches the search.
function chainsFrom(senior: string) {
  const middle = alias(person, 'middle');
  const junior = alias(person, 'junior');

  return db.select({ middle: middle.name, junior: junior.name }).from(chain)
    .innerJoin(middle, eq(middle.id, chain.middle))
    .innerJoin(junior, eq(junior.id, chain.junior))
    .where(eq(chain.senior, senior));
}

// The JSON form of a pattern needs no quoting of the user's input.
function mentorship(mentorSkills: string[], learnerSkills: string[]) {
  return JSON.stringify({
    vertices: [{ name: 'mentor', elements: mentorSkills }, { name: 'learner', elements: learnerSkills }],
    edges: [{ source: 'mentor', target: 'learner' }],
  });
}

function mentorsOfSomeoneWith(skill: string) {
  return db.select().from(person).where(inArray(person.id, sql`(
    SELECT vertices[1] FROM subgraph_match('team', ${mentorship([], [skill])}, key_type => NULL::uuid))`));
}

function bestMentors(skills: string[], threshold: number) {
  return db.select({ name: person.name, score: sql<number>`m.score` })
    .from(sql`smid_match('team', ${mentorship(skills, [])}, threshold => ${threshold},
                         key_type => NULL::uuid) AS m`)
    .innerJoin(person, eq(person.id, sql`m.vertices[1]`))
    .orderBy(sql`m.score DESC`);
}

// $least belongs to the pattern, and gets its value from bind.
function mentorsAheadBy(years: number) {
  return db.select({ name: sql<string>`"mentor.name"`, gap: sql<number>`"mentor.years" - "learner.years"` })
    .from(sql`match_table('team', '(mentor)->(learner) WHERE mentor.years >= learner.years + $least',
                          bind => ${JSON.stringify({ $least: years })})
              AS m("mentor.name" text, "mentor.years" integer, "learner.years" integer)`);
}

async function main() {
  await db.execute(readFileSync(path.join(__dirname, 'graph.sql'), 'utf8'));

  const ada = await addPerson({ name: 'Ada', skills: ['planning', 'sql'], years: 12 });
  const bo = await addPerson({ name: 'Bo', skills: ['sql'], years: 5, mentorId: ada });
  await addPerson({ name: 'Cy', skills: ['python', 'machine learning'], years: 3, mentorId: bo });

  for (const row of await chainsFrom(ada)) console.log(`chain: Ada, ${row.middle}, ${row.junior}`);
  for (const row of await mentorsOfSomeoneWith('machine learning')) console.log(`mentor: ${row.name}`);
  for (const row of await bestMentors(['planning', 'sql'], 0.5)) {
    console.log(`score: ${row.name} ${row.score.toFixed(2)}`);
  }
  for (const row of await mentorsAheadBy(5)) console.log(`ahead: ${row.name}, ${row.gap} years`);

  await db.delete(person);
}

main().finally(() => db.$client.end());
