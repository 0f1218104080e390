/* Records put together piece by piece. */
#include "cli/read/record.h"

#include <inttypes.h>

#include "cli/read/input.h"

void
draft_begin(RecordDraft *draft, RecordKind kind, Place place, const char *graph)
{
	if (draft->strings.parent)
		gm_arena_clear(&draft->strings);
	else
		gm_arena_open(&draft->strings, heap);
	draft->attributes.count = 0;
	draft->record = (Record){.kind = kind, .place = place};
	draft->record.graph = draft_copy(draft, graph);
}

const char *
draft_copy(RecordDraft *draft, const char *string)
{
	input_check_length(draft->record.place, draft->strings.size);
	return string ? gm_copy(&draft->strings.env, string, strlen(string) + 1, 1) : NULL;
}

void
draft_add(RecordDraft *draft, const char *name, const char *value, ValueForm form)
{
	Attribute attribute = {draft_copy(draft, name), draft_copy(draft, value), form};

	GM_PUSH(heap, draft->attributes, attribute);
}

void
draft_send(RecordDraft *draft, Sink *sink)
{
	Record *record = &draft->record;

	for (int key = 0; key < record_key_count(record->kind); key++)
		if (!record->keys[key])
			fail_at(record->place, "this %s has no %s",
					record->kind == RECORD_EDGE ? "edge" : "vertex",
					record_key_name(record->kind, key));
	record->attributes = draft->attributes.items;
	record->attribute_count = draft->attributes.count;
	sink->take(sink, record);
}

void
draft_free(RecordDraft *draft)
{
	if (draft->strings.parent)
		gm_arena_clear(&draft->strings);
	gm_free(heap, draft->attributes.items);
}

const char *
record_key_name(RecordKind kind, int key)
{
	return kind == RECORD_VERTEX ? "id" : key == 0 ? "source" : "target";
}

const char *
format_number(char *buffer, int64_t number)
{
	sprintf(buffer, "%" PRId64, number);
	return buffer;
}
